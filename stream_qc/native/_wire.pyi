from collections.abc import Callable, Sequence
from typing import Any

from stream_qc.raw_batch import RawBatch
from stream_qc.topics import Offsets, Partition
from stream_qc.updates import Updates

MAX_RECORD_BYTES: int
MAX_RECORD_EDGES: int
MAX_TIME: float

_General = Callable[[int, bytes | None, bytes | None, float], tuple[Any, ...] | str]
_Error = tuple[int, bytes, str, int, int]  # The code, text, topic, partition and offset.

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

class Consumer:
    def __init__(self, module: str, properties: Sequence[tuple[str, str]], /) -> None: ...
    def find_leaders(self, topic: str, timeout_ms: int, /) -> bool: ...
    def assign(self, offsets: Offsets, /) -> _Error | None: ...
    def unassign(self, partitions: Sequence[Partition], /) -> _Error | None: ...
    def high_watermarks(self, partitions: Sequence[Partition], /) -> list[int]: ...
    def consume(
        self, topics: Sequence[str], most: int, wait_ms: int, linger_ms: int, /
    ) -> tuple[Any, ...]: ...
    def headers(self, row: int, /) -> list[tuple[bytes, bytes | None]] | None: ...
    def take_reports(self) -> tuple[list[_Error], list[tuple[int, bytes]]]: ...
    def close(self) -> None: ...

class RecordQueue:
    def __len__(self) -> int: ...
    @property
    def first_offset(self) -> int: ...
    def append(self, records: Any, /) -> None: ...

class Merge:
    def __init__(self, partitions: int, /) -> None: ...
    def queue(self, index: int, /) -> RecordQueue: ...
    def take(self, behind: Sequence[bool], most: int, /) -> tuple[Any, bool] | None: ...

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
