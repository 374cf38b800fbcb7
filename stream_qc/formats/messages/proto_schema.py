"""A Protobuf schema from the registry, and which of its messages a record holds."""

import base64
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from importlib import import_module
from typing import Any

from google.protobuf.descriptor_pb2 import DescriptorProto, FileDescriptorProto
from google.protobuf.descriptor_pool import DescriptorPool
from google.protobuf.message_factory import GetMessageClass

from stream_qc.formats.messages.framing import Frame
from stream_qc.formats.messages.protoc import compile_proto
from stream_qc.formats.messages.syntax import BadRecordError
from stream_qc.text import quoted

# Serializers do not register these imports, since every client has them.
_BUILT_IN = re.compile(r"(google/protobuf|google/type|confluent|confluent/type)/\w+\.proto")
_IMPORT = re.compile(r"""\bimport\s*(?:public|weak)?\s*["']([^"'\n]+)["']""")
_OWN_NAME = "stream-qc/schema.proto"

Indexes = tuple[int, ...]


class ProtoSchema:
    def __init__(self, text: str, references: dict[str, str]) -> None:
        self._pool = DescriptorPool()
        self._references = references
        self._imported: set[str] = set()
        self._files: dict[str, FileDescriptorProto] = {}
        self._add_text(_OWN_NAME, text)
        file = self._files[_OWN_NAME]
        self._classes: dict[Indexes, Any] = {}
        self._by_name: dict[bytes, Indexes] = {}
        found = _messages(file.message_type, file.package, ())
        for indexes, name in sorted(found, key=lambda each: len(each[0])):
            self._classes[indexes] = GetMessageClass(self._pool.FindMessageTypeByName(name))
            for spelling in (name, name.rpartition(".")[2]):
                self._by_name.setdefault(spelling.encode(), indexes)

    @property
    def first_message(self) -> Any:
        return self._classes[0,]

    def message_in(self, frame: Frame) -> tuple[Any, bytes]:
        """The class of the record's message, and the message's bytes."""
        indexes, body = self._locate(frame)
        if indexes not in self._classes:
            raise BadRecordError(f"the record names a message that its schema {frame.schema} lacks")
        return self._classes[indexes], body

    def _locate(self, frame: Frame) -> tuple[Indexes, bytes]:
        body = frame.body
        if frame.message_indexes is not None:
            return _take_indexes(frame.message_indexes or b"\0")[0], body
        if frame.message_name is not None:
            return self._by_name.get(frame.message_name, ()) if frame.message_name else (0,), body
        # Apicurio writes the name as field 1 of a small message, after that message's size.
        if body[1:2] == b"\n" and len(body) > body[0] > 2 and body[2] == body[0] - 2:
            name, rest = body[3 : body[0] + 1], body[body[0] + 1 :]
            if name in self._by_name or frame.schema.kind == "global id":
                return self._by_name.get(name, ()), rest
        return _take_indexes(body)

    def _add_text(self, name: str, text: str) -> None:
        """A registry gives a descriptor in Base64, or a .proto file, which is never Base64."""
        try:
            serialized = base64.b64decode(text, validate=True)
        except ValueError:
            self._import_all(_IMPORT.findall(text))
            self._add(name, compile_proto(text, self._files.values()))
        else:
            self._add(name, FileDescriptorProto.FromString(serialized))

    def _add(self, name: str, file: FileDescriptorProto) -> None:
        self._import_all(file.dependency)
        file.name = name
        try:
            self._pool.AddSerializedFile(file.SerializeToString())
        except TypeError as error:
            raise BadRecordError(f"Protobuf says {quoted(str(error), 200)}") from None
        self._files[name] = file

    def _import_all(self, names: Iterable[str]) -> None:
        for name in names:
            if name in self._imported:
                continue
            self._imported.add(name)
            if name in self._references:
                self._add_text(name, self._references[name])
            else:  # A file that is missing does no harm if it served only options.
                self._add(name, _built_in(name) or FileDescriptorProto())


def _built_in(name: str) -> FileDescriptorProto | None:
    if _BUILT_IN.fullmatch(name):
        package = "confluent_kafka.schema_registry." if name.startswith("confluent") else ""
        with suppress(ImportError):
            module = import_module(f"{package}{name.removesuffix('.proto').replace('/', '.')}_pb2")
            return FileDescriptorProto.FromString(module.DESCRIPTOR.serialized_pb)
    return None


def _messages(
    messages: Sequence[DescriptorProto], scope: str, outer: Indexes
) -> Iterator[tuple[Indexes, str]]:
    for index, message in enumerate(messages):
        name = f"{scope}.{message.name}".lstrip(".")
        yield (*outer, index), name
        yield from _messages(message.nested_type, name, (*outer, index))


def _take_indexes(data: bytes) -> tuple[Indexes, bytes]:
    """Confluent's path to a nested message: a count and that many indexes, as zigzag varints."""
    numbers: list[int] = []
    zigzag = shift = 0
    for place, byte in enumerate(data[:256]):
        zigzag, shift = zigzag | (byte & 0x7F) << shift, shift + 7
        if byte < 0x80:
            numbers.append(zigzag >> 1 ^ -(zigzag & 1))
            zigzag = shift = 0
            if len(numbers) == numbers[0] + 1:
                return tuple(numbers[1:]) or (0,), data[place + 1 :]
    raise BadRecordError("the record does not say which message of its Protobuf schema it holds")
