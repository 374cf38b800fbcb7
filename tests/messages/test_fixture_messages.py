"""What the pytest plugin's `add_edges` and `delete_edges` send is read back as those edges."""

import json

import pytest

from stream_qc.errors import UsageError
from stream_qc.formats.messages import Decoder
from stream_qc.raw_batch import RawBatch, Record
from stream_qc.settings import load_settings
from stream_qc.testing.messages import edge_messages
from stream_qc.updates import Op

PLAIN = ("json", "text", "debezium")
RENAMED = {
    "u_field": "edge.from",
    "v_field": "edge.to",
    "op_field": "kind",
    "ts_field": "at",
    "add_words": "follow",
    "delete_words": "unfollow",
    "ts_unit": "ms",
}


def read_back(op, graph=None, **overrides):
    settings = load_settings(overrides=RENAMED | overrides, environ={})
    values = [
        each if isinstance(each, bytes) else json.dumps(each).encode()
        for each in edge_messages(settings, [("ann", 7)], op, 1500, graph)
    ]
    return Decoder(settings).decode(RawBatch.of([Record("t", 0, 0, value=v) for v in values]))


@pytest.mark.parametrize("op", [Op.ADD, Op.DELETE])
@pytest.mark.parametrize("message_format", [*PLAIN, "avro", "debezium-avro", "protobuf"])
def test_each_format_is_written_with_the_settings_names(message_format, op, request):
    url = None if message_format in PLAIN else request.getfixturevalue("registry").url
    decoded = read_back(op, message_format=message_format, schema_registry_url=url)
    assert list(decoded.updates.rows()) == [("ann", "7", op, 1.5)]


def test_a_format_that_cannot_carry_a_field_is_refused():
    with pytest.raises(UsageError, match="cannot write the field 'type' as text"):
        read_back(Op.ADD, message_format="text", where="type=follow")


@pytest.mark.parametrize("message_format", ["json", "debezium"])
def test_filters_required_fields_and_the_graph_are_met(message_format):
    decoded = read_back(
        Op.ADD,
        "north",
        message_format=message_format,
        where="meta.type=follow,deleted_at=null,public=true",
        required_fields="edge,meta,id",
        graph_field="meta.tenant",
    )
    assert list(decoded.updates.rows()) == [("ann", "7", Op.ADD, 1.5)]
    assert decoded.keys == ["north"]
