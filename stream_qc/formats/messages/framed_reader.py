"""What reading Avro and Protobuf share: find the record's frame, then the schema that wrote it."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from stream_qc.errors import StreamQCError
from stream_qc.formats.messages.framing import Frame, SchemaId, header_frames, prefix_frames
from stream_qc.formats.messages.registry import Registry, SchemaTexts
from stream_qc.formats.messages.schema_lookup import SchemaLookup
from stream_qc.formats.messages.syntax import BadRecordError
from stream_qc.raw_batch import Headers
from stream_qc.settings.messages import MessageSettings

BodyReader = Callable[[Frame], Any]


class FramedReader(ABC):
    def __init__(self, settings: MessageSettings, format_name: str) -> None:
        self._format_name = format_name
        self._as_first_release = settings.reads_as_first_release
        self._lookup = SchemaLookup(Registry(settings, format_name.upper()).fetch)
        # By schema and prefix. Text says why the schema cannot be used.
        self._readers: dict[tuple[SchemaId, bytes], BodyReader | str] = {}

    @abstractmethod
    def _compile(self, texts: SchemaTexts, prefix: bytes) -> BodyReader:
        """Any exception but a StreamQCError means that the schema cannot be used."""

    def read(self, value: bytes, headers: Callable[[], Headers | None] = tuple) -> Any:
        """Reads the record by the first frame that fits.

        A bare body may begin like a prefix, and a header may be left over from another topic. A
        prefix that is known comes first, as in the native reader, which sees no headers.
        """
        frames = prefix_frames(value, four_bytes_only=self._as_first_release)
        for frame in frames:
            if (frame.schema, frame.prefix) in self._readers:
                with suppress(BadRecordError):
                    return self._read(frame, wait=False)
        reasons: list[str] = []
        try:
            if not self._as_first_release:
                frames = header_frames(value, headers()) + frames
        except BadRecordError as error:
            reasons.append(str(error))
        for frame in frames:
            try:
                return self._read(frame, wait=not reasons)
            except BadRecordError as error:
                reasons.append(str(error))
        raise BadRecordError(
            reasons[0]
            if reasons
            else f"the record is not {self._format_name}: it names no schema, in its first bytes "
            "or in a header; check message_format"
        )

    __call__ = read

    def _read(self, frame: Frame, *, wait: bool) -> Any:
        key = frame.schema, frame.prefix
        if key not in self._readers:
            self._readers[key] = self._load(frame, self._lookup.find(frame.schema, wait=wait))
        reader = self._readers[key]
        if isinstance(reader, str):
            raise BadRecordError(reader)
        return reader(frame)

    def _load(self, frame: Frame, texts: SchemaTexts) -> BodyReader | str:
        if texts.schema_type not in (None, self._format_name.upper()):
            return f"schema {frame.schema} is not in {self._format_name}; check message_format"
        try:
            return self._compile(texts, frame.prefix)
        except StreamQCError:
            raise
        except BadRecordError as error:
            return f"schema {frame.schema} cannot be used: {error}"
        except Exception as error:  # A broken schema surfaces as almost any exception.
            kind = type(error).__name__
            return f"schema {frame.schema} is not valid {self._format_name} ({kind})"
