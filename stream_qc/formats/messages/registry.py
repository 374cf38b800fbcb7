"""Fetches and registers schemas through Schema Registry's REST API."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from stream_qc.credentials import hide, secrets_in
from stream_qc.errors import SettingsError, StreamQCError
from stream_qc.formats.messages.apicurio import ApicurioApi
from stream_qc.formats.messages.framing import MAX_ID, SchemaId
from stream_qc.settings.messages import MessageSettings
from stream_qc.text import printable

try:
    from confluent_kafka.schema_registry import Schema, SchemaRegistryClient
    from confluent_kafka.schema_registry.error import SchemaRegistryError
except ImportError as missing:
    raise SettingsError(
        f"Schema Registry needs the avro or the protobuf extra ({missing.name} is missing): "
        "run pip install '.[avro]' or '.[protobuf]' in the stream-qc checkout"
    ) from None

_SCHEMA_NOT_FOUND = 40403
_TIMEOUT_SECONDS = 5


class SchemaTexts(NamedTuple):
    schema_type: str | None  # None where the registry does not say.
    text: str
    references: list[tuple[str, str]]  # Names and texts, each after those that it refers to.


class Registry:
    """Whatever goes wrong here is a StreamQCError: the registry's fault, never a record's."""

    def __init__(self, settings: MessageSettings, schema_type: str) -> None:
        self._url = settings.schema_registry_url or ""
        self._schema_type = schema_type
        # Spares compiling a .proto file, where the registry honours it.
        self._form = "serialized" if schema_type == "PROTOBUF" else None
        self._client = _client(settings)
        self._apicurio = ApicurioApi.beside(settings, _TIMEOUT_SECONDS)

    def register(self, topic: str, text: str) -> bytes:
        """Returns the prefix of the records that are written with this schema."""
        with self._asking(f"register the subject {topic}-value"):
            schema = Schema(text, self._schema_type)
            return b"\0" + self._client.register_schema(f"{topic}-value", schema).to_bytes(4)

    def fetch(self, schema_id: SchemaId) -> SchemaTexts | None:
        """None if the registry has no such schema."""
        with self._asking(f"fetch schema {schema_id}"):
            if self._apicurio and schema_id.kind in ("global id", "content id"):
                found = self._apicurio.fetch(schema_id)
                return None if found is None else SchemaTexts(None, *found)
            if (schema := self._schema(schema_id)) is None:
                return None
            references = self._references(schema, set())
            return SchemaTexts(schema.schema_type, str(schema.schema_str), references)

    def _schema(self, schema_id: SchemaId) -> Schema | None:
        try:
            if schema_id.kind == "guid":
                return self._client.get_schema_by_guid(str(schema_id), fmt=self._form)
            return self._client.get_schema(schema_id.number, fmt=self._form)
        except SchemaRegistryError as error:
            if error.error_code == _SCHEMA_NOT_FOUND:
                return None
            if schema_id.kind != "guid" or error.http_status_code != 404:
                raise
        # Unless this fails too, the URL is right and the registry has no GUIDs.
        self._schema(SchemaId("id", MAX_ID))
        return None

    def _references(self, schema: Schema, seen: set[object]) -> list[tuple[str, str]]:
        found = []
        for reference in schema.references or []:
            name, subject, version = str(reference.name), str(reference.subject), reference.version
            if (name, subject, version) not in seen:
                seen.add((name, subject, version))
                referred = self._client.get_version(subject, version or -1, fmt=self._form).schema
                found += [*self._references(referred, seen), (name, str(referred.schema_str))]
        return found

    @contextmanager
    def _asking(self, action: str) -> Iterator[None]:
        try:
            yield
        except Exception as error:  # The HTTP library, and so its errors, vary with the client.
            reason = hide(str(error), secrets_in(self._url))
            raise StreamQCError(
                f"cannot {action} in Schema Registry: {printable(reason)[:300]}. Check that it "
                "is up, and check schema_registry_url and schema_registry_user_info."
            ) from None


def _client(settings: MessageSettings) -> SchemaRegistryClient:
    config = {
        "url": settings.schema_registry_url,
        "basic.auth.user.info": settings.schema_registry_user_info,
        "ssl.ca.location": settings.schema_registry_ca_file,
        "timeout": _TIMEOUT_SECONDS,
        "retries.wait.ms": 200,
    }
    try:
        return SchemaRegistryClient({key: value for key, value in config.items() if value})
    except Exception as error:  # The HTTP library has errors of its own for a wrong URL.
        # The message may quote the URL, and with it a password.
        cause = error.strerror if isinstance(error, OSError) else "the client refuses them"
        raise SettingsError(
            f"cannot use the Schema Registry settings: {cause}. Check schema_registry_url, "
            "schema_registry_user_info (user:password) and schema_registry_ca_file."
        ) from None
