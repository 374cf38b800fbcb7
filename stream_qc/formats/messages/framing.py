"""Where a record names its schema: before its body or in a header, as Confluent or Apicurio do."""

from typing import Literal, NamedTuple
from uuid import UUID

from stream_qc.formats.messages.syntax import BadRecordError
from stream_qc.raw_batch import Headers

IdKind = Literal["id", "guid", "global id", "content id"]
MAX_ID = 2**31 - 1

_CONFLUENT_HEADER = "__value_schema_id"
# By the header's first byte: the kind of id, and where it ends.
_CONFLUENT_IDS: dict[int, tuple[IdKind, int]] = {0: ("id", 5), 1: ("guid", 17)}
_APICURIO_HEADERS: dict[str, IdKind] = {
    "apicurio.value.globalId": "global id",
    "apicurio.value.contentId": "content id",
}
_ENCODING_HEADER = "apicurio.value.encoding"
_MESSAGE_NAME_HEADER = "apicurio.protobuf.type"


class SchemaId(NamedTuple):
    """Apicurio numbers versions (global ids) and texts (content ids) apart."""

    kind: IdKind
    number: int

    def __str__(self) -> str:
        if self.kind == "guid":
            return str(UUID(int=self.number))
        return str(self.number) if self.kind == "id" else f"{self.number} ({self.kind})"


class Frame(NamedTuple):
    schema: SchemaId
    body: bytes
    prefix: bytes = b""  # Empty if a header names the schema.
    # A Protobuf schema has many messages. If both are None, the body begins by saying which.
    message_indexes: bytes | None = None
    message_name: bytes | None = None


def prefix_frames(value: bytes, *, four_bytes_only: bool = False) -> list[Frame]:
    """A zero byte and an id. Four more zero bytes begin an eight-byte id, or else are the id 0."""
    if len(value) < 5 or value[0] != 0:
        return []
    short = Frame(SchemaId("id", int.from_bytes(value[1:5])), value[5:], value[:5])
    if short.schema.number or four_bytes_only or len(value) < 9:
        return [short]
    return [Frame(SchemaId("global id", int.from_bytes(value[1:9])), value[9:], value[:9]), short]


def header_frames(value: bytes, headers: Headers | None) -> list[Frame]:
    last = {
        name: content.encode() if isinstance(content, str) else content
        for name, content in headers or ()
    }
    if content := last.get(_CONFLUENT_HEADER):
        kind, end = _CONFLUENT_IDS.get(content[0], (None, 0))
        if kind is None or len(content) < end:
            raise BadRecordError(f"the header {_CONFLUENT_HEADER} holds no schema id")
        schema = SchemaId(kind, int.from_bytes(content[1:end]))
        return [Frame(schema, value, message_indexes=content[end:])]
    for name, kind in _APICURIO_HEADERS.items():
        if content := last.get(name):
            if len(content) not in (4, 8):
                raise BadRecordError(f"the header {name} holds no schema id")
            if last.get(_ENCODING_HEADER) == b"JSON":
                raise BadRecordError(
                    "the record is in Avro's JSON encoding; set apicurio.registry.avro.encoding "
                    "to BINARY in the producer"
                )
            schema = SchemaId(kind, int.from_bytes(content))
            return [Frame(schema, value, message_name=last.get(_MESSAGE_NAME_HEADER) or b"")]
    return []
