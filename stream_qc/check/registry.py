"""Checks that Schema Registry answers, where the settings need one."""

from stream_qc.check.findings import Findings
from stream_qc.credentials import without_credentials
from stream_qc.errors import StreamQCError
from stream_qc.formats.messages import make_event_decoder
from stream_qc.settings import Settings


def needs_registry(settings: Settings) -> bool:
    """Say whether the input cannot be read without one."""
    return settings.avro_messages or settings.message_format == "protobuf"


def check_registry(settings: Settings, findings: Findings) -> None:
    if not (needs_registry(settings) or settings.event_format == "avro"):
        return
    from stream_qc.formats.messages.framing import MAX_ID, SchemaId
    from stream_qc.formats.messages.registry import Registry  # It needs an extra.

    make_event_decoder(settings)  # Needs the same extra as the encoder, and registers nothing.
    registry = Registry(settings, "AVRO")
    try:
        # Only a registry answers "no such schema", and a real id might be closed to this user.
        registry.fetch(SchemaId("id", MAX_ID))
    except StreamQCError as error:
        raise StreamQCError(f"a trial look-up failed: {error}") from None
    url = without_credentials(settings.schema_registry_url or "")
    findings.add("ok", f"Schema Registry answers at {url}")
