"""The native Avro reader against fastavro, on records of many random schemas.

Two bytes choose the schema and the settings, and two the record. The rest are edits to it.
"""

import json
import random
import sys

import atheris

from fuzz.fixed_registry import URL, serve
from fuzz.instrumentation import instrument
from stream_qc.formats.messages import Decoder
from stream_qc.formats.messages.registry import SchemaTexts
from stream_qc.settings import load_settings
from tests.messages.random_avro import DIALECTS, RandomAvro
from tests.messages.records import everything_under

FORMATS = ("avro", "debezium-avro")
CASES = [RandomAvro(seed, debezium=seed % 2 == 1) for seed in range(256)]
serve({n: SchemaTexts("AVRO", json.dumps(case.schema), []) for n, case in enumerate(CASES, 1)})


def pair(name: str, dialect: dict[str, object]) -> tuple[Decoder, Decoder]:
    chosen = load_settings(None, {"message_format": name, "schema_registry_url": URL} | dialect, {})
    return Decoder(chosen), Decoder(chosen, fast=False)


PAIRS = [[pair(name, dialect) for dialect in DIALECTS] for name in FORMATS]


def check(data: bytes) -> None:
    if len(data) < 4:
        return
    fast, general = PAIRS[data[0] % 2][data[1] % len(DIALECTS)]
    prefix = b"\0" + (data[0] + 1).to_bytes(8 if data[1] & 0x80 else 4)
    body = bytearray(CASES[data[0]].body(random.Random(data[2:4])))
    for place, edit, byte in zip(data[4::3], data[5::3], data[6::3], strict=False):
        start = (place + (edit >> 2 << 8)) % (len(body) + 1)
        body[start : start + (edit & 1)] = [byte] if edit & 2 else []
    value, key = bytes(prefix + body), b"row" if data[1] & 0x40 else None
    expected = everything_under(general, value, key)
    for _ in range(2):  # The first record of a schema is what compiles its plan.
        assert everything_under(fast, value, key) == expected


if __name__ == "__main__":
    instrument("stream_qc.formats.messages")
    atheris.Setup(sys.argv, check)
    atheris.Fuzz()
