"""From the client's messages to a raw batch."""

import pytest
from confluent_kafka import KafkaError, Message

from stream_qc.kafka.packer import Packer
from stream_qc.raw_batch import RawBatch, Record

RECORDS = [
    Record("b", 3, 2**40, 7, 5000, b"key", b"value", [("trace", b"7")]),
    Record("a", 1, 8, -1, -1, None, b"", []),
    Record("b", 0, 0, 0, 0, b"", None, [("empty", None)]),
]


class Wrapper:
    def __init__(self, inner):
        self.inner = inner

    def __getattr__(self, name):
        return getattr(self.inner, name)


def message(record):
    fields = record._asdict()
    return Message(timestamp=(1, fields.pop("timestamp_ms")), **fields)


def records_of(batch):
    return [batch.record(row) for row in range(len(batch))]


@pytest.mark.parametrize("wrapped", [None, 1, 4])
def test_every_field_is_kept_and_errors_are_set_apart(wrapped):
    end = Message(topic="a", partition=1, offset=9, error=KafkaError(KafkaError._PARTITION_EOF))
    first, second, third = map(message, RECORDS)
    messages = [end, first, end, second, third]
    if wrapped:
        messages[wrapped] = Wrapper(messages[wrapped])
    batch, errors = Packer().pack(messages, ["a", "b"])
    assert records_of(batch) == RECORDS == records_of(RawBatch.of(RECORDS))
    assert errors == [end, end]


def test_what_is_no_message_raises():
    assert len(Packer().pack([], ["b"])[0]) == 0
    with pytest.raises(AttributeError):
        Packer().pack([message(RECORDS[0]), object()], ["b"])
