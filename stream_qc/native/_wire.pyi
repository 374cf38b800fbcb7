from collections.abc import Callable, Sequence
from typing import Any

from stream_qc.raw_batch import RawBatch
from stream_qc.updates import Updates

MAX_RECORD_BYTES: int
MAX_RECORD_EDGES: int
MAX_TIME: float

_General = Callable[[int, bytes | None, bytes | None, float], tuple[Any, ...] | str]

def parse_iso_time(text: str, /) -> float | None: ...
def edge_keys(updates: Updates, /) -> list[bytes]: ...
def item_keys(updates: Updates, /) -> list[bytes]: ...

class AvroStep:
    def __init__(
        self,
        type: str,
        children: Sequence[int],
        names: Sequence[str],
        size: int,
        slots: Sequence[int],
        meaning: str,
        scale: int,
        unit: tuple[float, float],
    ) -> None: ...

class AvroPlans:
    def add(self, prefix: bytes, steps: Sequence[AvroStep], root: int, /) -> None: ...

class MessagePacker:
    def pack(self, messages: list[Any], topics: list[str], /) -> tuple[Any, ...]: ...

class Decoder:
    def __init__(
        self,
        format: str,
        fields: Sequence[str],
        names_graph: bool,
        words: Sequence[str],
        ops: Sequence[tuple[str, int]],
        unit: tuple[float, float],
        time_types: dict[str, tuple[float, float]],
        id_prefixes: tuple[str, str],
        keyed_rows: bool,
        avro_keys: bool,
        first_release: bool,
        actions: bool,
        avro_plans: AvroPlans | None,
    ) -> None: ...
    def decode(
        self,
        batch: RawBatch,
        topic_numbers: Sequence[int],
        keyed: bool,
        max_clock_skew: float,
        general: _General,
        /,
    ) -> tuple[Any, ...]: ...
    def decode_lines(
        self, data: bytes, first_line: int, skip_bad: bool, general: _General, /
    ) -> tuple[Any, ...]: ...

class Encoder:
    def __init__(self, patterns: Sequence[str], quote: bool, unit: tuple[float, float]) -> None: ...
    def values(self, updates: Updates, /) -> list[bytes]: ...
