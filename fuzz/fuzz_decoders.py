"""The fast path against the general decoder, on one record and on lines; then the event reader.

The first byte chooses the dialect, as in messages.cpp, so the two targets can share inputs.
"""

import sys
from contextlib import suppress

import atheris

with atheris.instrument_imports(include=["stream_qc.formats.messages"]):
    from stream_qc.formats.messages import BadRecordError, Decoder, make_event_decoder
    from stream_qc.raw_batch import RawBatch, Record
    from stream_qc.settings import load_settings
    from stream_qc.text import printable

NESTED = {"u_field": "e.u", "v_field": "e.v", "ts_unit": "ms", "delete_words": "delete,true,-1"}
DIALECTS = [
    load_settings(None, {"message_format": name} | fields, {})
    for fields in ({}, NESTED)
    for name in ("json", "text", "debezium")
]
PAIRS = [(Decoder(dialect), Decoder(dialect, fast=False)) for dialect in DIALECTS]
decode_event = make_event_decoder(DIALECTS[0])


def outcome(decoder: Decoder, record: bytes) -> list[object]:
    raw = RawBatch.of([Record("t", 0, 0, -1, 1_700_000_000_000, record[:3], record)])
    one, lines = decoder.decode(raw, keyed=True), decoder.decode_lines(record, 1, True)
    assert all(printable(reason) == reason for reason in one.reasons.values())
    rows = [list(each.updates.rows()) for each in (one, lines)]
    return [rows, one.status.tolist(), one.reasons, lines.reasons]


def check(data: bytes) -> None:
    if data:
        fast, general = PAIRS[data[0] % len(PAIRS)]
        assert outcome(fast, data[1:]) == outcome(general, data[1:])
        with suppress(BadRecordError):
            decode_event(data[1:])


if __name__ == "__main__":
    atheris.Setup(sys.argv, check)
    atheris.Fuzz()
