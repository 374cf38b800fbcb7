"""Where a record names its schema, and what happens while the registry does not have it."""

from uuid import UUID

import pytest

from stream_qc.errors import SettingsError, StreamQCError
from stream_qc.formats.messages import BadRecordError
from stream_qc.formats.messages.avro import AvroReader
from tests.messages.records import settings_with
from tests.messages.serializers import framed, record_schema, serializer

EDGE, BODY, READ = record_schema(u="long", v="long"), b"\x02\x04", {"u": 1, "v": 2}
TURNED = record_schema(v="long", u="long")
CONFLUENT, GLOBAL_ID = "__value_schema_id", "apicurio.value.globalId"


def reader_at(url, **overrides):
    reader = AvroReader(settings_with(message_format="avro", schema_registry_url=url, **overrides))

    def read(value, headers=()):
        try:
            return reader.read(value, lambda: headers)
        except BadRecordError as error:
            return str(error)

    return read


@pytest.fixture
def read(registry):
    return reader_at(registry.url)


def test_the_clients_serializer_may_name_the_schema_in_a_header(registry, read):
    value, headers = serializer(registry.url, EDGE, in_header=True)(READ)
    assert value == BODY
    assert read(value, headers) == READ
    assert "names no schema" in read(value)


@pytest.mark.parametrize(
    ("value", "headers"),
    [
        (framed(1, BODY), ()),
        (b"\0" + (2).to_bytes(8) + BODY, ()),
        (BODY, [(GLOBAL_ID, (2).to_bytes(8))]),
        (BODY, [("apicurio.value.contentId", (1).to_bytes(8))]),
        (BODY, [("apicurio.value.contentId", (1).to_bytes(4))]),
        (BODY, [(CONFLUENT, framed(2)), (CONFLUENT, framed(1))]),
    ],
)
def test_apicurio_numbers_versions_and_texts_apart(registry, value, headers):
    registry.global_ids = {2: registry.register("a", EDGE), 1: registry.register("b", TURNED)}
    assert reader_at(registry.apicurio_url)(value, headers) == READ


def test_another_registry_is_asked_for_an_eight_byte_id_as_for_any(registry, read):
    assert read(b"\0" + registry.register("s", EDGE).to_bytes(8) + BODY) == READ


def test_the_id_0_is_not_taken_for_the_start_of_a_long_one(registry, read):
    registry.register("s", record_schema(u="string", v="long"), number=0)
    assert read(framed(0, b"\x08anna\x04")) == {"u": "anna", "v": 2}


def test_a_bare_body_may_begin_like_a_prefix(registry, read):
    registry.register("a", EDGE)
    wide = registry.register("b", record_schema(**dict.fromkeys("abcdeuv", "long")))
    document = read(framed(1, BODY), [(CONFLUENT, framed(wide))])
    assert document == {"a": 0, "b": 0, "c": 0, "d": 0, "e": -1} | READ


@pytest.mark.parametrize("content", [b"junk", framed(1), framed(9), b"\1" + UUID(int=9).bytes])
def test_a_header_that_is_left_over_spoils_no_prefixed_record(registry, read, content):
    registry.has_guids = False
    assert read(framed(registry.register("s", EDGE), BODY), [(CONFLUENT, content)]) == READ


@pytest.mark.parametrize(
    ("headers", "reason"),
    [
        ([(CONFLUENT, b"\1short")], "__value_schema_id holds no schema id"),
        ([(CONFLUENT, b"\1" + UUID(int=9).bytes)], f"no schema {UUID(int=9)}"),
        ([(GLOBAL_ID, b"\1")], "globalId holds no schema id"),
        ([(GLOBAL_ID, (9).to_bytes(8))], "no schema 9 (global id)"),
        ([(GLOBAL_ID, (1).to_bytes(8)), ("apicurio.value.encoding", b"JSON")], "to BINARY"),
        ([(GLOBAL_ID, None)], "names no schema"),
        (None, "names no schema"),
    ],
)
def test_a_bad_header_is_a_dead_letter(registry, headers, reason):
    assert reason in reader_at(registry.apicurio_url)(BODY, headers)


@pytest.mark.parametrize("status", [401, 404])
@pytest.mark.parametrize("header", [(GLOBAL_ID, (1).to_bytes(8)), (CONFLUENT, b"\1" * 17)])
def test_a_failing_registry_blames_no_header(registry, status, header):
    registry.refusal = status
    with pytest.raises(StreamQCError, match="cannot fetch schema") as raised:
        reader_at(registry.apicurio_url.replace("//", "//me:hunter2@"))(BODY, [header])
    assert "hunter2" not in str(raised.value)
    assert registry.authorization == "Basic bWU6aHVudGVyMg=="


def test_the_url_of_apicurios_own_api_is_refused_with_the_right_one(registry):
    with pytest.raises(SettingsError, match="/apis/ccompat/"):
        reader_at(f"{registry.url}/apis/registry/v2")


def test_a_schema_that_is_late_is_waited_for(registry, read, lookup_clock):
    for number in range(1, 6):  # A wait that pays off is not rationed.
        due = lookup_clock.now + 1
        lookup_clock.on_sleep = lambda due=due: (
            lookup_clock.now > due and registry.register("s", EDGE)
        )
        assert read(framed(number, BODY)) == READ


def test_a_flood_of_unknown_ids_is_not_waited_for_and_loses_no_good_record(
    registry, read, lookup_clock
):
    for number in [*range(100, 130)] * 5:
        assert f"has no schema {number}" in read(framed(number, BODY))
    assert lookup_clock.now == pytest.approx(4)
    assert len(registry.requests) < 45
    assert read(framed(registry.register("s", EDGE, number=10**6), BODY)) == READ


def test_waits_are_earned_back(registry, read, lookup_clock):
    assert all("has no schema" in read(framed(number)) for number in (7, 8, 9))
    lookup_clock.now += 60
    lookup_clock.on_sleep = lambda: registry.register("s", EDGE, number=1)
    assert read(framed(1, BODY)) == READ


def test_a_missing_schema_is_asked_for_again(registry, read, lookup_clock):
    assert "has no schema 1" in read(framed(1, BODY))
    registry.register("s", EDGE)
    lookup_clock.now += 1.5
    assert read(framed(1, BODY)) == READ
