"""Raw batches, or JSON Lines, to columns of updates."""

from __future__ import annotations

from dataclasses import dataclass, replace
from enum import IntEnum
from typing import TYPE_CHECKING, NamedTuple

from stream_qc.formats.messages.connect import TIME_TYPES
from stream_qc.formats.messages.fields import op_words
from stream_qc.formats.messages.general import GeneralDecoder
from stream_qc.formats.messages.paths import row_fields
from stream_qc.formats.messages.reading import OPTIONAL_FIELDS, Reading
from stream_qc.formats.messages.text import with_word_names
from stream_qc.native import _wire
from stream_qc.settings import Settings
from stream_qc.settings.messages import TIME_UNITS
from stream_qc.updates import Updates

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

    from stream_qc.raw_batch import RawBatch, Record


class Status(IntEnum):
    """What became of a record. Only a VALID row is an update; any other is a blank tick."""

    VALID = 0
    SKIPPED = 1  # such as one that fails `where`
    BAD = 2  # a dead letter, with a reason


class Lacking(NamedTuple):
    """Records without the field that a setting has renamed."""

    setting: str
    records: int
    fields: list[str]  # Of the first of them.


@dataclass(frozen=True, slots=True)
class Decoded:
    """One row for each record, in order; more for a list of ids or an edge that moves."""

    updates: Updates
    status: NDArray[np.uint8]
    record_index: NDArray[np.int32]  # row -> row of the raw batch
    reasons: dict[int, str]  # by row
    keys: list[str]  # the graph names, each once; empty unless keys or a field name graphs
    key_index: NDArray[np.uint32]  # row -> index in `keys`, if there are any
    lacking: list[Lacking]


@dataclass(frozen=True, slots=True)
class DecodedLines:
    updates: Updates  # the good rows; a row with no time has NaN
    reasons: dict[int, str]  # by line number
    lines: int


class Decoder:
    """Decodes batches. It keeps buffers between calls, so each thread needs its own."""

    def __init__(self, settings: Settings, *, fast: bool = True) -> None:
        if settings.message_format == "text":
            settings = with_word_names(settings)
        self._settings = settings
        self._general = GeneralDecoder(settings)
        self._native = _wire.Decoder(
            format=settings.message_format if fast else "",
            fields=row_fields(settings),
            names_graph=settings.graph_field is not None,
            words=[word for _, word in settings.conditions],
            ops=list(op_words(settings).items()),
            unit=TIME_UNITS[settings.ts_unit],
            time_types=TIME_TYPES,
            id_prefixes=settings.id_prefixes,
            keyed_rows=settings.keyed_rows,
            avro_keys=settings.message_format == "debezium-avro",
            first_release=settings.reads_as_first_release,
            actions=settings.links,
            avro_plans=self._general.avro_plans,
        )

    def decode(self, batch: RawBatch, keyed: bool = False) -> Decoded:
        """Raises StreamQCError, and blames no record, if Schema Registry cannot be asked."""
        names = self._settings.input_topics
        numbers = [names.index(topic) if topic in names else 0 for topic in batch.topics]

        def read(row: int, key: bytes | None, value: bytes | None, latest: float) -> Reading | str:
            return self._general.read(key, value, lambda: batch.headers(row), latest)

        columns, marks, status, record_index, reasons, keys, key_index, lacked = (
            self._native.decode(batch, numbers, keyed, self._settings.max_clock_skew, read)
        )
        lacking = [
            Lacking(setting, count, self.fields_of(batch.record(first)))
            for setting, (count, first) in zip(OPTIONAL_FIELDS, lacked, strict=True)
            if count
        ]
        updates = replace(Updates(*columns), marks=marks if self._settings.keyed_rows else None)
        return Decoded(updates, status, record_index, reasons, keys, key_index, lacking)

    def fields_of(self, record: Record) -> list[str]:
        """The paths that settings could name in a record. Empty if it cannot be parsed."""
        return self._general.fields_of(record)

    def decode_lines(self, data: bytes, first_line: int, skip_bad: bool) -> DecodedLines:
        def read(_row: int, key: bytes | None, value: bytes | None, latest: float) -> Reading | str:
            return self._general.read(key, value, tuple, latest)

        columns, *rest = self._native.decode_lines(data, first_line, skip_bad, read)
        return DecodedLines(Updates(*columns), *rest)


def decode_lines(
    data: bytes, settings: Settings, *, first_line: int = 1, skip_bad: bool = False
) -> DecodedLines:
    """Read whole lines of JSON messages, up to the first bad one unless `skip_bad`.

    Blank lines and comments (`#`, `%`, `//`) are passed over.
    """
    message_format = "debezium" if settings.debezium_messages else "json"
    as_json = replace(settings, message_format=message_format, rows="none")  # Lines have no keys.
    return Decoder(as_json).decode_lines(data, first_line, skip_bad)
