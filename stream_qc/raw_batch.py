"""Undecoded records in columns: what a fetcher yields and a message format reads."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

Headers = Sequence[tuple[str, str | bytes | None]]


class Record(NamedTuple):
    """One row of a batch. An unknown number is -1."""

    topic: str
    partition: int
    offset: int
    leader_epoch: int = -1
    timestamp_ms: int = -1
    key: bytes | None = None
    value: bytes | None = None
    headers: Headers | None = ()  # None if the client cannot give them.


@dataclass(frozen=True, slots=True, eq=False)
class RawBatch:
    """A row of `key` or `value` is a start and a length in `buffer`; a null has length -1."""

    buffer: bytes
    topic: NDArray[np.int32]  # An index into `topics`.
    partition: NDArray[np.int32]
    offset: NDArray[np.int64]
    leader_epoch: NDArray[np.int32]
    timestamp_ms: NDArray[np.int64]
    key: NDArray[np.int64]
    value: NDArray[np.int64]
    topics: Sequence[str]
    # Read on demand, by row: parsing them costs more than decoding a value, and few are needed.
    # A fetcher's last only until its next fetch.
    headers: Callable[[int], Headers | None]

    def __len__(self) -> int:
        return len(self.offset)

    @classmethod
    def of(cls, records: Sequence[Record]) -> Self:
        topics, buffer, rows = sorted({record.topic for record in records}), bytearray(), []
        for record in records:
            row = [topics.index(record.topic), *record[1:5]]
            for data in (record.key, record.value):
                row += [len(buffer), -1 if data is None else len(data)]
                buffer += data or b""
            rows.append(row)
        table = np.array(rows, np.int64).reshape(-1, 9)
        return cls(
            buffer=bytes(buffer),
            topic=table[:, 0].astype(np.int32),
            partition=table[:, 1].astype(np.int32),
            offset=table[:, 2].copy(),
            leader_epoch=table[:, 3].astype(np.int32),
            timestamp_ms=table[:, 4].copy(),
            key=table[:, 5:7].copy(),
            value=table[:, 7:9].copy(),
            topics=topics,
            headers=lambda row: records[row].headers,
        )

    def record(self, row: int) -> Record:
        return Record(
            self.topics[self.topic[row]],
            int(self.partition[row]),
            int(self.offset[row]),
            int(self.leader_epoch[row]),
            int(self.timestamp_ms[row]),
            self._bytes(*self.key[row].tolist()),
            self._bytes(*self.value[row].tolist()),
            self.headers(row),
        )

    def keys_and_values(self) -> Iterator[tuple[bytes | None, bytes | None]]:
        return zip(self._column(self.key), self._column(self.value), strict=True)

    def _column(self, places: NDArray[np.int64]) -> list[bytes | None]:
        buffer, starts, ends = self.buffer, places[:, 0].tolist(), places.sum(axis=1).tolist()
        return [None if b < a else buffer[a:b] for a, b in zip(starts, ends, strict=True)]

    def _bytes(self, start: int, length: int) -> bytes | None:
        return None if length < 0 else self.buffer[start : start + length]
