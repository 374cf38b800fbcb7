"""Turns a bad record into a dead letter that fits its topic."""

from typing import NamedTuple

from stream_qc.events import Source
from stream_qc.input.batch import BadRecord
from stream_qc.raw_batch import Headers

_FRAMING = 128  # Covers the headers of a record batch and of its one record.
_HEADER_FRAMING = 8
_LONGEST_CUT_KEY = 256


class DeadLetter(NamedTuple):
    key: bytes | None
    value: bytes | None
    headers: Headers


def dead_letter(bad: BadRecord, limit: int) -> DeadLetter:
    """Return the record with its reason and origin, cut short and marked if over `limit` bytes."""
    record, key, value = bad.record, bad.record.key, bad.record.value
    origin: Headers = [
        ("stream-qc.reason", bad.reason.encode(errors="replace")),
        ("stream-qc.topic", record.topic),
        ("stream-qc.partition", str(record.partition)),
        ("stream-qc.offset", str(record.offset)),
        ("stream-qc.timestamp", str(record.timestamp_ms)),
    ]
    if record.headers is not None:
        whole = DeadLetter(key, value, [*record.headers, *origin])
        if _size(whole) <= limit:
            return whole
    marked = [*origin, ("stream-qc.truncated", str(len(value or b"")))]
    cut = DeadLetter(key and key[:_LONGEST_CUT_KEY], None, marked)
    return cut._replace(value=value and value[: max(limit - _size(cut), 0)])


def origin_of(headers: Headers | None) -> Source | None:
    """Return where a dead letter's record stood, or None if these are no dead letter's headers."""
    last = {name: value or b"" for name, value in headers or ()}
    try:
        topic, partition, offset = (
            last[f"stream-qc.{x}"] for x in ("topic", "partition", "offset")
        )
        return Source(
            topic if isinstance(topic, str) else topic.decode(), int(partition), int(offset)
        )
    except (KeyError, ValueError):
        return None


def _size(letter: DeadLetter) -> int:
    headers = sum(
        _HEADER_FRAMING + len(name.encode()) + len(value or b"") for name, value in letter.headers
    )
    return _FRAMING + len(letter.key or b"") + len(letter.value or b"") + headers
