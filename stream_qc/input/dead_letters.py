"""Turns a bad record into a dead letter that fits its topic."""

from typing import NamedTuple

from stream_qc.input.batch import BadRecord

Headers = list[tuple[str, str | bytes | None]]

_FRAMING = 128  # Covers the headers of a record batch and of its one record.
_HEADER_FRAMING = 8
_LONGEST_CUT_KEY = 256


class DeadLetter(NamedTuple):
    key: bytes | None
    value: bytes | None
    headers: Headers


def dead_letter(record: BadRecord, limit: int) -> DeadLetter:
    """Return the record with its reason and origin, cut short and marked if over `limit` bytes."""
    message = record.message
    origin: Headers = [
        ("stream-qc.reason", record.reason.encode(errors="replace")),
        ("stream-qc.topic", message.topic()),
        ("stream-qc.partition", str(message.partition())),
        ("stream-qc.offset", str(message.offset())),
        ("stream-qc.timestamp", str(message.timestamp()[1])),
    ]
    key, value = message.key(), message.value()
    try:
        whole = DeadLetter(key, value, [*(message.headers() or ()), *origin])
        if _size(whole) <= limit:
            return whole
    except (
        UnicodeDecodeError,
        SystemError,
    ):  # The client cannot give a name that is not UTF-8.
        pass
    origin.append(("stream-qc.truncated", str(len(value or b""))))
    cut = DeadLetter(key and key[:_LONGEST_CUT_KEY], None, origin)
    return cut._replace(value=value and value[: max(limit - _size(cut), 0)])


def _size(letter: DeadLetter) -> int:
    headers = sum(
        _HEADER_FRAMING + len(name.encode()) + len(value or b"") for name, value in letter.headers
    )
    return _FRAMING + len(letter.key or b"") + len(letter.value or b"") + headers
