"""Every framing, and Protobuf, on any value and headers: rows or a reason, and nothing else.

The first byte chooses the settings, the headers' names and a prefix. The second is the length of
the headers' content, which comes before the body.
"""

import sys

import atheris

from fuzz.fixed_registry import URL, serve
from fuzz.instrumentation import instrument
from stream_qc.formats.messages import Decoder, Status
from stream_qc.formats.messages.registry import SchemaTexts
from stream_qc.raw_batch import RawBatch, Record
from stream_qc.settings import load_settings
from stream_qc.text import printable

SCHEMA = """
syntax = "proto3";
import "google/protobuf/timestamp.proto";
import "google/protobuf/wrappers.proto";
import "google/type/date.proto";
import "confluent/type/decimal.proto";
message A {
  enum Op { add = 0; delete = 1; tick = 2; }
  message B { confluent.type.Decimal u = 1; repeated string v = 2; google.type.Date ts = 3; }
  int64 u = 1;
  repeated sint32 v = 2;
  Op op = 3;
  google.protobuf.Timestamp ts = 4;
  map<string, A> e = 5;
  oneof other { A next = 6; bytes blob = 7; }
}
message C { google.protobuf.UInt64Value u = 1; string v = 2; bool op = 3; double ts = 4; }
"""
OLD_SCHEMA = """
syntax = "proto2";
message A {
  required string u = 1;
  optional group V = 2 { optional string id = 1; }
  map<bool, string> e = 3;
  optional string ts = 4 [default = "2020-01-01"];
}
"""
serve(
    {
        1: SchemaTexts("PROTOBUF", SCHEMA, []),
        2: SchemaTexts(None, OLD_SCHEMA, []),
        3: SchemaTexts("AVRO", '"long"', []),
    }
)
BASE = {"message_format": "protobuf", "schema_registry_url": URL}
DECODERS = [
    Decoder(load_settings(None, BASE | fields, {}))
    for fields in ({}, {"v_field": "e.true", "op_field": "next.op", "where": "blob=null"})
]
PREFIXES = [b"", b"\0\0\0\0\1", b"\0\0\0\0\2", b"\0\0\0\0\0\0\0\0\1"]


def headers_of(choice: int, content: bytes) -> list[tuple[str, bytes | None]]:
    return [
        [],
        [("__value_schema_id", content)],
        [("__value_schema_id", b"\1" + (1).to_bytes(16) + content)],
        [("apicurio.value.contentId", content or None)],
        [("apicurio.value.globalId", (1).to_bytes(8)), ("apicurio.protobuf.type", content)],
    ][choice % 5]


def check(data: bytes) -> None:
    if len(data) < 2:
        return
    end = 2 + data[1] % 32
    value, headers = PREFIXES[data[0] >> 1 & 3] + data[end:], headers_of(data[0] >> 3, data[2:end])
    record = Record("t", 0, 0, -1, 1_700_000_000_000, None, value, headers)
    decoded = DECODERS[data[0] & 1].decode(RawBatch.of([record]))
    assert (Status.BAD in decoded.status) == bool(decoded.reasons)
    assert all(reason and printable(reason) == reason for reason in decoded.reasons.values())


if __name__ == "__main__":
    instrument("stream_qc.formats.messages")
    atheris.Setup(sys.argv, check)
    atheris.Fuzz()
