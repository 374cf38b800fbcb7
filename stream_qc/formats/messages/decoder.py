"""Raw batches, or JSON Lines, to columns of updates."""

from __future__ import annotations

from dataclasses import dataclass, replace
from enum import IntEnum
from typing import TYPE_CHECKING

from stream_qc.formats.messages.fields import op_words
from stream_qc.formats.messages.general import GeneralDecoder
from stream_qc.native import _wire
from stream_qc.settings import Settings
from stream_qc.settings.messages import UNITS_PER_SECOND
from stream_qc.updates import Updates

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

    from stream_qc.raw_batch import RawBatch


class Status(IntEnum):
    """What became of a record. Only a VALID row is an update; any other is a blank tick."""

    VALID = 0
    SKIPPED = 1  # Debezium's tombstones and logical messages
    BAD = 2  # a dead letter, with a reason


@dataclass(frozen=True, slots=True)
class Decoded:
    """One row for each record, in order; two for a Debezium update that moves an edge."""

    updates: Updates
    status: NDArray[np.uint8]
    record_index: NDArray[np.int32]  # row -> row of the raw batch
    reasons: dict[int, str]  # by row
    keys: list[str]  # the graph names, each once; empty unless keyed
    key_index: NDArray[np.uint32]  # row -> index in `keys`; empty unless keyed


@dataclass(frozen=True, slots=True)
class DecodedLines:
    updates: Updates  # the good rows; a row with no time has NaN
    reasons: dict[int, str]  # by line number
    lines: int


class Decoder:
    """Decodes batches. It keeps buffers between calls, so each thread needs its own."""

    def __init__(self, settings: Settings, *, fast: bool = True) -> None:
        self._max_clock_skew = settings.max_clock_skew
        self._general = GeneralDecoder(settings)
        self._native = _wire.Decoder(
            format=settings.message_format if fast else "",
            fields=(settings.u_field, settings.v_field, settings.op_field, settings.ts_field),
            ops=list(op_words(settings).items()),
            units_per_second=UNITS_PER_SECOND[settings.ts_unit],
            actions=settings.links,
        )

    def decode(self, batch: RawBatch, keyed: bool = False) -> Decoded:
        """Raises StreamQCError, and blames no record, if Schema Registry cannot be asked."""
        columns, *rest = self._native.decode(batch, keyed, self._max_clock_skew, self._general.read)
        return Decoded(Updates(*columns), *rest)

    def decode_lines(self, data: bytes, first_line: int, skip_bad: bool) -> DecodedLines:
        columns, *rest = self._native.decode_lines(data, first_line, skip_bad, self._general.read)
        return DecodedLines(Updates(*columns), *rest)


def decode_lines(
    data: bytes, settings: Settings, *, first_line: int = 1, skip_bad: bool = False
) -> DecodedLines:
    """Read whole lines of JSON messages, up to the first bad one unless `skip_bad`.

    Blank lines and comments (`#`, `%`, `//`) are passed over.
    """
    as_json = replace(settings, message_format="debezium" if settings.debezium_messages else "json")
    return Decoder(as_json).decode_lines(data, first_line, skip_bad)
