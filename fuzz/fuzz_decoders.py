"""The fast path against the general decoder, on one record and on lines; then the event reader.

As in messages.cpp, the first byte chooses the dialect and a byte 0x1e ends the key.
"""

import sys
from contextlib import suppress

import atheris

from fuzz.instrumentation import instrument
from stream_qc.formats.messages import BadRecordError, Decoder, make_event_decoder
from stream_qc.raw_batch import RawBatch, Record
from stream_qc.settings import load_settings
from stream_qc.text import printable

NESTED = {"u_field": "e.u", "v_field": "e.v", "ts_unit": "ms", "delete_words": "delete,true,-1"}
PATHS = {"u_field": "key.u", "v_field": "payload.v", "graph_field": "g", "where": "key=null"}
PATHS |= {"required_fields": "e.u"}
DIALECTS = [
    load_settings(None, {"message_format": name, "rows": rows} | fields | paths | sides, {})
    for sides in ({}, {"bipartite": True})
    for paths in ({}, PATHS)
    for rows in ("none", "per-key")
    for fields in ({}, NESTED)
    for name in ("json", "text", "debezium")
]
PAIRS = [(Decoder(dialect), Decoder(dialect, fast=False)) for dialect in DIALECTS]
decode_event = make_event_decoder(DIALECTS[0])


def outcome(decoder: Decoder, record: bytes) -> list[object]:
    key, value = record.split(b"\x1e", 1) if b"\x1e" in record else (None, record)
    raw = RawBatch.of([Record("t", 0, 0, -1, 1_700_000_000_000, key, value)])
    one, lines = (
        decoder.decode(raw, keyed=len(record) % 2 == 0),
        decoder.decode_lines(value, 1, True),
    )
    decoder.fields_of(raw.record(0))
    assert all(printable(reason) == reason for reason in one.reasons.values())
    rows = [list(each.updates.rows()) for each in (one, lines)]
    marks = None if one.updates.marks is None else one.updates.marks.tolist()
    graphs = [one.keys[index] for index in one.key_index if one.keys]
    return [rows, marks, graphs, one.lacking, one.status.tolist(), one.reasons, lines.reasons]


def check(data: bytes) -> None:
    if data:
        fast, general = PAIRS[data[0] % len(PAIRS)]
        assert outcome(fast, data[1:]) == outcome(general, data[1:])
        with suppress(BadRecordError):
            decode_event(data[1:])


if __name__ == "__main__":
    instrument("stream_qc.formats.messages")
    atheris.Setup(sys.argv, check)
    atheris.Fuzz()
