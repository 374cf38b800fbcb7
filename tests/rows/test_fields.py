"""Filters, lists, keys, headers, frames and the types of Kafka Connect's schemas."""

import base64
from functools import partial

import pytest

from stream_qc.errors import SettingsError
from stream_qc.formats.messages import Decoder, Lacking, decode_lines
from stream_qc.formats.messages.general import GeneralDecoder
from stream_qc.service import settings_history
from tests.messages.records import outcome_under, settings_with
from tests.rows.table import Follower, change, record

DECIMAL = {"name": "org.apache.kafka.connect.data.Decimal", "parameters": {"scale": "2"}}


@pytest.fixture(params=[True, False], ids=["native", "general"])
def follow(request):
    return partial(Follower, fast=request.param)


def enveloped(row, **types):
    fields = [{"field": name} | types.get(name, {}) for name in row]
    return {"schema": {"type": "struct", "fields": fields}, "payload": row}


def encoded(number):
    return base64.b64encode(number.to_bytes(12, signed=True)).decode()


def test_where_skips_a_record_before_its_other_fields_are_read(follow):
    graph = follow(where="type=7, live=true, gone=null", required_fields="id").read(
        record(None, {"u": "a", "v": "b", "type": 7, "live": True, "id": None}),
        record(None, {"u": "a", "v": "c", "type": "7", "live": "true", "gone": None, "id": 1}),
        record(None, {"type": 8, "op": "?"}),
        record(None, {"u": "a", "v": "d", "type": 7, "live": True, "gone": 0}),
        record(None, {"u": "a", "v": "e", "type": 7, "live": True}),
    )
    assert (graph.edges(), graph.skipped) == ({"a b", "a c"}, 2)
    assert graph.reasons == ["the field 'id' is missing; see required_fields"]


def test_lists_give_every_pair_or_nothing(follow):
    graph = follow().read(
        record(None, {"u": ["a", "b"], "v": ["c", 7]}),
        record(None, {"u": "x", "v": []}),
        record(None, {"u": "x", "v": ["y", None]}),
        record(None, {"u": [*range(400)], "v": [*range(400)]}),
    )
    assert (graph.edges(), graph.skipped) == ({"a c", "b c", "7 a", "7 b"}, 1)
    assert "'v' is missing or null" in graph.reasons[0]
    assert graph.reasons[1] == "the record names 160,000 edges; the limit is 100,000"


def test_paths_lead_into_the_key_and_headers_unless_the_value_has_such_a_field(follow):
    graph = follow(u_field="key.id", v_field="headers.to.whom").read(
        record({"id": 1}, {}, headers=[("to.whom", b"old"), ("to.whom", b"a")]),
        record(enveloped({"id": encoded(200)}, id=DECIMAL), {"headers": {"to": {"whom": "b"}}}),
        record("x", {"key": {"id": 3}}, headers=[("to.whom", b"c")]),
        record("x", {}, headers=[("to.whom", b"c")]),
        record({"id": 1}, {}, headers=[("to.whom", b"\xff")]),
    )
    assert graph.edges() == {"1 a", "2 b", "3 c"}
    assert "the key is not a JSON object" in graph.reasons[0]
    assert graph.reasons[1] == "the header 'to.whom' is not valid UTF-8"


def test_text_records_can_be_rows_in_the_graph_of_a_header(follow):
    graph = follow(message_format="text", rows="per-key", graph_field="headers.g")
    graph.read(record("1", "a b", headers=[("g", b"x")]), record("2", "a b"), record("2", "a c"))
    assert (graph.edges("x"), graph.edges()) == ({"a b"}, {"a c"})


def test_an_update_that_is_no_row_deletes_in_its_old_graph(follow):
    graph = follow(message_format="debezium", rows="none", graph_field="g")
    old, new = ({"u": "a", "v": "b", "g": name} for name in ("x", 7))
    graph.read(change("1", "c", old), change("1", "u", new, old))
    assert (graph.edges("x"), graph.edges("7")) == (set(), {"a b"})


@pytest.mark.parametrize("graphs", [{}, {"graph_field": "g"}])
def test_a_rows_delete_also_ends_the_same_edge_from_a_record_with_no_key(follow, graphs):
    graph = follow(message_format="debezium", **graphs)
    graph.read(change(None, "c", "ab"), change("1", "c", "ab"), change("1", "d", before="ab"))
    assert graph.edges() == set()


def test_each_side_gets_its_prefix_once(follow):
    graph = follow(bipartite=True)
    graph.read(record(None, {"u": 1, "v": 1}), record(None, {"u": "left:2", "v": "left:2"}))
    assert graph.edges() == {"left:1 right:1", "left:2 right:left:2"}


@pytest.mark.parametrize("prefix", ["", "payload."])
@pytest.mark.parametrize(
    ("name", "number"),
    [("Date", 3), ("Timestamp", 259_200_000), ("MicroTimestamp", 259_200_000_000), ("Int", 3)],
)
def test_the_schema_gives_the_unit_of_time(follow, prefix, name, number):
    fields = {f"{field}_field": prefix + field for field in ("u", "v", "ts")}
    row = enveloped({"u": 1, "v": 2, "ts": number}, ts={"name": f"io.debezium.time.{name}"})
    unit = "d" if name == "Int" else "ns"
    assert follow(ts_unit=unit, **fields).read(record(None, row)).tracker.ts == 259_200


def test_a_date_that_is_an_id_stays_its_number(follow):
    row = enveloped({"u": "a", "v": 19783}, v={"name": "io.debezium.time.Date"})
    assert follow().read(record(None, row)).edges() == {"19783 a"}


def test_a_whole_decimal_is_its_integer(follow):
    varying = {"name": "io.debezium.data.VariableScaleDecimal"}
    rows = [
        enveloped({"u": encoded(-500), "v": encoded(10**24)}, u=DECIMAL, v=DECIMAL),
        enveloped({"u": {"scale": -1, "value": encoded(4)}, "v": 7.0}, u=varying, v=DECIMAL),
        enveloped({"u": 1, "v": [encoded(200)]}, v={"items": DECIMAL}),
        enveloped({"u": encoded(550), "v": 1}, u=DECIMAL),
        enveloped({"u": "?", "v": 1}, u=DECIMAL),
    ]
    graph = follow().read(*(record(None, row) for row in rows))
    assert graph.edges() == {f"-5 {10**22}", "40 7", "1 2"}
    assert "a fraction" in graph.reasons[0]
    assert "not base64" in graph.reasons[1]


def test_a_delete_also_ends_the_edge_that_a_decimal_gave_as_text(follow):
    graph = follow(message_format="debezium").read(change(None, "c", (encoded(100), "b")))
    old = enveloped({"u": encoded(100), "v": "b"}, u=DECIMAL)
    schema = {"fields": [old["schema"] | {"field": "before"}]}
    delete = {"schema": schema, "payload": {"op": "d", "before": old["payload"]}}
    assert graph.read(record("1", delete)).edges() == set()


def test_a_frame_is_passed_over(follow):
    graph = follow().read(record(None, b'\0\0\0\0{{"u":1,"v":2}'), record(None, b"\0\0\0\0\1\2a"))
    assert graph.edges() == {"1 2"}
    assert "set message_format to avro" in graph.reasons[0]


def test_records_that_lack_a_renamed_field_are_counted(follow):
    rows = [{"u": 1, "v": 2, "at": None}, {"u": 1, "v": 3, "m": {"at": 5}}, {"u": 1, "v": 4}]
    graph = follow(ts_field="at").read(*(record("k", row) for row in rows))
    assert graph.lacking == [Lacking("ts_field", 2, ["u", "v", "m.at", "key"])]
    assert len(graph.edges()) == 3


def test_the_usual_records_need_no_python(monkeypatch):
    monkeypatch.setattr(GeneralDecoder, "read", None)
    graph = Follower(
        message_format="debezium",
        u_field="key.id",
        where="gone=null",
        graph_field="g",
        bipartite=True,
    )
    after = enveloped({"v": 2, "ts": 3}, ts={"name": "Date"})
    schema = {"fields": [after["schema"] | {"field": "after"}]}
    graph.read(
        change({"id": 1}, "c", {"v": ["a", "b"], "g": "x"}),
        change({"id": 1}, "u", {"v": "a", "gone": 1}),
        change({"id": 1}, "d", before={"v": "", "g": ""}),
        record({"id": 1}, None),
        record({"id": 1}, {"schema": schema, "payload": {"op": "r", "after": after["payload"]}}),
    )
    assert (graph.edges("x"), graph.edges()) == (set(), {"left:1 right:2"})


def test_json_lines_are_filtered_too():
    lines = b'{"u": 1, "v": [2, 3], "t": "a"}\n{"t": "b"}\n'
    decoded = decode_lines(lines, settings_with(where="t=a"))
    assert ([row[:2] for row in decoded.updates.rows()], decoded.reasons) == (
        [("1", "2"), ("1", "3")],
        {},
    )


@pytest.mark.parametrize("fast", [True, False])
def test_records_that_the_first_release_read_are_replayed_as_it_read_them(fast):
    def read(value, **overrides):
        now = settings_with(**overrides)
        stored = {k: v for k, v in settings_history.reading_of(now).items() if k != "rows"}
        return outcome_under(Decoder(settings_history.with_reading(now, stored), fast=fast), value)

    assert "a list" in read({"u": 1, "v": [2]})
    assert "not JSON" in read(b'\0\0\0\0\1{"u":1,"v":2}')
    assert "missing" in read(enveloped({"u": 1, "v": 2}))
    row = enveloped({"u": "AQ==", "v": 2, "ts": 3}, u=DECIMAL, ts={"name": "Date"})
    schema = {"fields": [row["schema"] | {"field": "after"}]}
    event = {"schema": schema, "payload": {"op": "c", "after": row["payload"]}}
    assert read(event, message_format="debezium") == [("AQ==", "2", 0, 3)]
    assert "truncated" in read({"op": "t"}, message_format="debezium")


@pytest.mark.parametrize(
    ("settings", "reason"),
    [
        ({"where": "a!=b"}, "expected FIELD=WORD"),
        ({"where": "a=b,a=c"}, "which no record is"),
        ({"graph_field": "g", "graphs": "per-key"}, "leave one of them out"),
    ],
)
def test_settings_that_cannot_work_are_refused(settings, reason):
    with pytest.raises(SettingsError, match=reason):
        settings_with(**settings)
