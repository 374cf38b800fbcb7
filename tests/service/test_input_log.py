"""What the log says of dead letters, of skipped records and of fields that are not there."""

import re

import pytest

from tests.kafka.job import churn
from tests.service.deployment import Deployment

ROW = {"op": "c", "after": {"u": 1, "v": 2}}


@pytest.fixture
def warnings(caplog):
    return lambda part="": [
        each.message
        for each in caplog.records
        if each.levelname == "WARNING" and part in each.message
    ]


def test_the_first_of_each_reason_is_logged_and_the_rest_counted(warnings):
    wrong_ops = [{"u": 1, "v": 2, "op": f"it's \x1b[2J\n'{n}' x{'y' * n}"} for n in range(40)]
    too_long = [{"u": "x" * size, "v": 1} for size in (5000, 12_345)]
    records = [*churn(100), *wrong_ops, {"u": 1}, {"v": 1}, {"u": 2}, *too_long]
    Deployment().send(records).finish()
    op, v, u, long = warnings("bad record in")
    assert "topic edges, partition 0, offset 100: the op is 'it's \\x1b[2J\\n" in op
    assert "add_words" in op
    assert "topic quasi-cliques.dead-letters" in op
    assert ("'v'" in v, "'u'" in u, "5,000 bytes" in long) == (True, True, True)
    (count,) = warnings("dead letters in")
    assert count.startswith("45 dead letters")
    assert "\n40 like the one in topic edges, partition 0, offset 139: the op is" in count
    assert len(warnings()) == 5
    assert "\x1b" not in "".join(warnings())


def test_the_count_comes_once_a_minute(warnings):
    deployment = Deployment().send([{"u": 1, "v": 2}, {"u": 1}, {"u": 1}] * 2000)
    deployment.settings["batch_records"], fetches = 10, []

    def twenty_seconds_a_fetch(step):
        if step == "fetch":
            fetches.append(step)
            deployment.seconds += 20

    deployment.fault = twenty_seconds_a_fetch
    deployment.finish()
    counts = [int(re.match(r"[\d,]+", w)[0].replace(",", "")) for w in warnings("dead letters in")]
    assert sum(counts) == 4000
    assert 2 <= len(counts) <= len(fetches) // 3 + 1


@pytest.mark.parametrize("seed", range(3))
def test_a_record_that_is_read_again_is_not_told_of_again(warnings, seed):
    deployment = Deployment(seed=seed).send([{"u": 1, "v": 2}, {"u": 1}] * 200)
    failures = iter([None, "fail", "fail after", "fail"])
    deployment.fault = lambda step: next(failures, None) if step == "commit" else None
    deployment.finish().kafka.files.clear()
    deployment.finish()
    assert len(warnings("bad record in")) == 1
    assert sum(int(each.split()[0]) for each in warnings("dead letters in")) == 200


def test_a_topic_of_bad_records_is_warned_of_every_ten_minutes(warnings):
    deployment = Deployment()
    for deployment.seconds, expected in ((0, 1), (599, 1), (600, 2)):
        deployment.send([{"from": 1, "to": 2}] * 20).finish()
        assert len(warnings("nearly every record is bad")) == expected


def test_tombstones_after_each_change_are_no_trouble(warnings):
    deployment = Deployment(message_format="debezium")
    for number in range(400):
        deployment.send([ROW, None], key=b"%d" % (number % 7))
    deployment.finish()
    assert warnings() == []


def test_nothing_but_tombstones_is_warned_of_once(warnings):
    deployment = Deployment(message_format="debezium").send([None] * 600, key=b"1").finish()
    deployment.seconds += 3600
    deployment.send([None] * 600, key=b"2").finish()
    (warning,) = warnings()
    assert "nearly every record is skipped" in warning
    assert "tombstone" in warning


def test_a_renamed_field_that_records_lack_is_named_and_counted(warnings):
    deployment = Deployment(op_field="action", ts_field="at")
    records = [{"u": 1, "v": 2, "at": 5, "\x1b[2Jkind": "delete"}] * 30
    deployment.send([*records, {"u": 1, "v": 2, "at": 6, "action": "add"}]).finish()
    deployment.kafka.files.clear()  # What is replayed does not count again.
    deployment.send(records).finish()
    (warning,) = warnings("lack")
    assert "lack the field 'action' that op_field names" in warning
    assert "'u', 'v', 'at', '\\x1b[2Jkind'" in warning
    counted = deployment.metrics.registry.get_sample_value
    assert counted("stream_qc_missing_fields_total", {"setting": "op_field"}) == 60
    assert counted("stream_qc_missing_fields_total", {"setting": "ts_field"}) == 0
    deployment.seconds = 600
    deployment.send(records).finish()
    assert len(warnings("lack")) == 2


def test_fields_with_their_usual_names_may_be_absent(warnings):
    Deployment().send([{"u": 1, "v": 2}] * 30).finish()
    assert warnings() == []


@pytest.mark.parametrize("rows", ["none", "per-key"])
def test_a_filter_that_nothing_passes_is_warned_of(warnings, rows):
    deployment = Deployment(where="type=folow", rows=rows)
    deployment.send([{"u": 1, "v": 2, "type": "follow"}] * 30, key=b"1").finish()
    (warning,) = warnings()
    assert "nearly every record is skipped" in warning
    assert "type=folow" in warning
