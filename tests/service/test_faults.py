"""Commit and recovery under a fault at every step in turn, and under seeded schedules of many."""

import json
import logging
import math
import random
from collections import defaultdict
from contextlib import suppress
from itertools import count, product

import numpy as np
import pytest

from stream_qc.errors import TransientError
from stream_qc.events import Source, encode_event
from stream_qc.formats.messages import Decoder
from stream_qc.graph_set import GraphSet
from stream_qc.raw_batch import RawBatch
from stream_qc.service.metrics import Metrics
from stream_qc.service.recovery import Cancelled
from stream_qc.state.checkpoint import checkpoint_from_json
from stream_qc.state.snapshot import read_snapshot
from stream_qc.updates import Op, Updates
from tests.service.deployment import (
    CHECKPOINTS,
    INPUT,
    OUTPUT,
    Deployment,
    encoded,
    settings_with,
)
from tests.service.memory import Crash

COMMON = {"window": 12, "alpha": 0.7, "effort": 20, "snapshot_records": 8, "snapshots_kept": 2}
MODES = {
    "one partition": (1, COMMON),
    "three partitions": (3, COMMON | {"snapshot_records": 14, "batch_records": 1}),
    "per key": (1, COMMON | {"graphs": "per-key", "idle_graphs": "expire"}),
}
MODES["groups"] = (1, MODES["per key"][1] | {"track": "all", "min_size": 2, "max_groups": 2})
# The records' ends are then an actor and an item, and an item's actions lie in every partition.
MODES["links"] = (3, COMMON | {"batch_records": 1, "link_within": 6, "link_limit": 2})
MODES["rows"] = (3, COMMON | {"batch_records": 1, "rows": "per-key", "graph_field": "u"})
FAULTS = ("fail", "fail after", "crash", "crash after", "rival")
RECORDS = 24
METRICS = Metrics()


@pytest.fixture(autouse=True)
def quiet(caplog):
    caplog.set_level(logging.ERROR, "stream_qc")


def deploy(mode, seed):
    partitions, settings = MODES[mode]
    deployment, draw = Deployment(partitions, seed, METRICS, **settings), random.Random(seed)
    for step in range(RECORDS):
        u, v = sorted(draw.sample(range(5), 2))
        op = "add" if draw.random() < 0.8 else "delete"
        record = {"op": op, "u": u, "v": v, "ts": step + draw.randrange(3)}
        value = f"bad {step}".encode() if draw.random() < 0.08 else encoded(record)
        log = deployment.kafka.log((INPUT, (u + v) % partitions))
        keys = b"abcdefg" if mode == "rows" else b"aabc"
        log.unwritten.append((bytes([draw.choice(keys)]), value))
    return deployment


def run_with(deployment, faults):
    """`faults` maps the number of a step to what goes wrong there. Returns the steps' names."""
    steps, numbers = [], count()

    def fault(step):
        steps.append(step)
        kind = faults.get(next(numbers))
        if kind == "rival":  # This instance stands still while another takes over for a while.
            with suppress(TransientError, Crash, Cancelled):
                deployment.run(turns=deployment.chance.randrange(2, 9))
        elif kind == "lose snapshots":
            deployment.kafka.files.clear()
        elif kind == "damage a snapshot" and (files := deployment.kafka.files):
            files[max(files)] = files[max(files)][:-1]
        assert_no_snapshot_is_ahead(deployment)
        return kind if kind in FAULTS[:4] else None

    deployment.fault = fault
    deployment.finish()
    return steps


def assert_no_snapshot_is_ahead(deployment):
    if files := deployment.kafka.files:
        last_commit = deployment.kafka.topics[CHECKPOINTS][0].records[-1].value
        commit = int(max(files).split(".")[-2])
        assert commit <= int(last_commit.partition(b'"commit":')[2].partition(b",")[0])


def applied_order(deployment):
    """The input, merged by a plain loop between the cuts that were ever committed."""
    logs = [log.records for log in deployment.kafka.topics[INPUT]]
    merges = [r.value for r in deployment.kafka.read(CHECKPOINTS) if b'"merge"' in r.key]
    cuts = [cut for value in merges for cut in json.loads(value)["cuts"]]
    at = [0] * len(logs)

    def time_of(number):
        value = logs[number][at[number]].value
        return -math.inf if value.startswith(b"bad") else json.loads(value)["ts"]

    for cut in [*cuts, [len(log) for log in logs]]:
        while waiting := [number for number in range(len(logs)) if at[number] < cut[number]]:
            number = min(waiting, key=time_of)
            yield logs[number][at[number]]
            at[number] += 1


def judge(deployment):
    """The events are those of one engine that never failed, and each bad record is one letter."""
    settings, order = settings_with(**deployment.settings), list(applied_order(deployment))
    good = [record for record in order if not record.value.startswith(b"bad")]
    fields = [json.loads(record.value) for record in good]
    updates = Updates.from_rows((f["u"], f["v"], Op[f["op"].upper()], f["ts"]) for f in fields)
    graphs = GraphSet(settings, expire_idle=settings.per_key)
    if settings.keyed_rows:
        decoded = Decoder(settings).decode(RawBatch.of(good))
        fed = graphs.feed(decoded.keys, decoded.key_index, decoded.updates)
    elif settings.per_key:
        fed = graphs.feed(["a", "b", "c"], np.uint32([b"abc".index(r.key) for r in good]), updates)
    else:
        fed = graphs.feed(["default"], None, updates)
    expected, published = defaultdict(list), defaultdict(list)
    for row, event in fed.events:
        event.source = Source(*good[row][:3])
        key = f"{event.graph}/{event.group}" if settings.tracks_all else event.graph
        expected[key.encode()].append(encode_event(event))
    for record in deployment.kafka.read(OUTPUT):
        published[record.key].append(record.value)
    assert published == expected
    bad = [record.value for record in order if record.value.startswith(b"bad")]
    assert deployment.published(f"{OUTPUT}.dead-letters") == bad
    return len(fed.events)


@pytest.mark.parametrize(
    ("mode", "kind"),
    [
        # A fault before a step leaves Kafka as one after the step before does.
        pytest.param(mode, kind, marks=[pytest.mark.integration] if alike else [])
        for mode, kind in product(MODES, FAULTS)
        for alike in [kind in ("fail", "crash") and MODES[mode][0] > 1]
    ],
)
def test_a_fault_at_each_step_in_turn(mode, kind):
    # A crash halfway makes the later steps those of a recovery from a snapshot.
    steps = run_with(deploy(mode, 1), {})
    halfway = {max(len(steps) * 2 // 3, steps.index("store write") + 1): "crash"}
    steps = run_with(deploy(mode, 1), halfway)
    assert {"fence", "read checkpoint", "store read", "store write", "commit"} <= set(steps)
    for number in range(len(steps)):
        run_with(deployment := deploy(mode, 1), halfway | {number: kind})
        assert judge(deployment) > 0


@pytest.mark.parametrize(
    "first_seed",
    [
        pytest.param(seed, marks=[pytest.mark.integration] if seed >= 1000 else [])
        for seed in range(0, 10_000, 500)
    ],
)
def test_ten_thousand_seeded_schedules(first_seed):
    events = 0
    for seed in range(first_seed, first_seed + 500):
        draw, mode = random.Random(seed), list(MODES)[seed % len(MODES)]
        kinds = (*FAULTS, "damage a snapshot", "lose snapshots")
        if MODES[mode][0] > 1:  # Cuts are kept only as far back as the snapshots.
            kinds = FAULTS
        faults = {draw.randrange(12, 110): draw.choice(kinds) for _ in range(draw.randint(1, 4))}
        try:
            run_with(deployment := deploy(mode, seed), faults)
            events += judge(deployment)
        except BaseException as error:
            error.add_note(f"seed {seed}, {mode}, faults {faults}")
            raise
    assert events > 500


def test_the_merges_slots_are_used_again():
    deployment = Deployment(2, snapshot_records=10, snapshots_kept=2)
    for step in range(1000):
        log = deployment.kafka.log((INPUT, step % 2))
        log.unwritten.append((None, encoded({"u": step % 2, "v": step % 7, "ts": step})))
    slots = deployment.finish().stored().merge_cuts
    assert max(record.number for record in slots.values()) > 3 * len(slots)
    oldest = checkpoint_from_json(read_snapshot(min(deployment.kafka.files.items())[1]).meta)
    assert min(record.commit for record in slots.values()) <= oldest.commit + 1
