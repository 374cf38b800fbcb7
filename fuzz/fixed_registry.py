"""Stands in for the registry's client, so that a fuzz target makes no request and never waits."""

from unittest.mock import patch

from stream_qc.formats.messages.framing import SchemaId
from stream_qc.formats.messages.registry import Registry, SchemaTexts

URL = "http://127.0.0.1"


def serve(schemas: dict[int, SchemaTexts]) -> None:
    """An id of any kind finds the schema with its number."""

    def fetch(_: Registry, schema_id: SchemaId) -> SchemaTexts | None:
        return schemas.get(schema_id.number)

    patch.object(Registry, "fetch", fetch).start()
    patch("stream_qc.formats.messages.schema_lookup.sleep", lambda _: None).start()
