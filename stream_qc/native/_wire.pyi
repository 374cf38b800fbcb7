from collections.abc import Callable, Sequence
from typing import Any

from stream_qc.raw_batch import RawBatch
from stream_qc.updates import Updates

MAX_RECORD_BYTES: int
MAX_TIME: float

_General = Callable[[bytes | None, float], Sequence[tuple[str, str, int, float]] | str]

def parse_iso_time(text: str, /) -> float | None: ...
def edge_keys(updates: Updates, /) -> list[bytes]: ...
def item_keys(updates: Updates, /) -> list[bytes]: ...

class MessagePacker:
    def pack(self, messages: list[Any], topics: list[str], /) -> tuple[Any, ...]: ...

class Decoder:
    def __init__(
        self,
        format: str,
        fields: tuple[str, str, str, str],
        ops: Sequence[tuple[str, int]],
        units_per_second: float,
        actions: bool,
    ) -> None: ...
    def decode(
        self, batch: RawBatch, keyed: bool, max_clock_skew: float, general: _General, /
    ) -> tuple[Any, ...]: ...
    def decode_lines(
        self, data: bytes, first_line: int, skip_bad: bool, general: _General, /
    ) -> tuple[Any, ...]: ...

class Encoder:
    def __init__(self, patterns: Sequence[str], quote: bool, units_per_second: float) -> None: ...
    def values(self, updates: Updates, /) -> list[bytes]: ...
