"""Keyed rows through restarts, and after the first release's state."""

from pathlib import Path

import pytest

from stream_qc.state.snapshot import read_snapshot
from tests.rows.table import Follower, change, record
from tests.service.deployment import CHECKPOINTS, INPUT, OUTPUT, Deployment

STORED = Path(__file__).with_name("stored")
# The first release read these into the files called format-1-debezium. Of the last three, it made
# dead letters.
FIRST_READ = [
    *(change(f"{u}{v}", "c", (u, v)) for u, v in ("ab", "bc", "ca", "cd", "de", "ef")),
    change("de", "d", before="de"),
    record("de", None),
    change("ef", "d", before=("", "")),
    change("list", "c", ("x", ["y", "z"])),
    change(None, "t"),
]
# And the snapshot called format-2-rows is of these.
STORED_ROWS = [
    change("1", "c", "ab", lsn=3),
    change({"id": "longer than one word"}, "c", ("c", ["d", "e"]), lsn=4),
    change(None, "t", lsn=2),
]


def send(deployment, records, partition=0):
    for each in records:
        deployment.kafka.append(INPUT, partition, each.key, each.value, (), -1)
    return deployment


def restored(snapshot):
    snapshot, graph = read_snapshot(snapshot), Follower(message_format="debezium")
    graph.set.restore(snapshot.graphs, snapshot.meta.get("graph_set", {}))
    return graph


def edges(deployment):
    return restored(max(deployment.kafka.files.items())[1]).edges()


@pytest.mark.parametrize("gone", ["the records", "every snapshot"])
def test_edges_of_the_first_release_stay_until_a_delete_names_them(gone):
    deployment = Deployment(message_format="debezium")
    kafka = deployment.kafka
    kafka.create(CHECKPOINTS, config={"cleanup.policy": "compact"})
    for line in (STORED / "format-1-debezium.tsv").read_bytes().splitlines():
        kafka.append(CHECKPOINTS, 0, *line.split(b"\t"))
    checkpoint = deployment.stored().checkpoint
    kafka.ids[INPUT] = checkpoint.input_topics[INPUT]
    kafka.create(OUTPUT)
    kafka.log((OUTPUT, 0)).records.append(None)
    send(deployment, FIRST_READ)
    if gone == "the records":
        kafka.log((INPUT, 0)).first = len(FIRST_READ)
        snapshot = (STORED / "format-1-debezium.snapshot").read_bytes()
        kafka.files[checkpoint.label(checkpoint.snapshot).name] = snapshot

    send(deployment, [change("ba", "c", "ba"), change("new", "c", "pq")]).finish()
    assert edges(deployment) == {"a b", "b c", "a c", "c d", "e f", "p q"}
    if gone == "every snapshot":
        kafka.files.clear()
    later = [record("ba", None), change("cd", "d", before="cd"), record("new", None)]
    assert edges(send(deployment, later).finish()) == {"a b", "b c", "a c", "e f"}


def test_stored_rows_keep_their_keys_and_their_truncate():
    graph = restored((STORED / "format-2-rows.snapshot").read_bytes())
    graph.read(record(STORED_ROWS[1].key, None), change("2", "c", "xy", lsn=1))
    assert graph.edges() == {"a b"}
    assert graph.read(record("1", None)).edges() == set()


@pytest.mark.parametrize("key", ["1", None])
def test_a_truncate_that_leaves_edges_without_keys_says_so(key, caplog):
    send(
        Deployment(message_format="debezium"), [change(key, "c", "ab"), change(None, "t")]
    ).finish()
    assert ("edges that no keyed row gave stay" in caplog.text) == (key is None)


@pytest.mark.parametrize("snapshots", ["kept", "lost"])
def test_a_truncate_reaches_rows_in_other_partitions_across_a_restart(snapshots):
    deployment = Deployment(3, message_format="debezium")
    send(deployment, [change("1", "c", "ab", lsn=1), change("4", "c", "de", lsn=6)], 1)
    send(deployment, [change(None, "t", lsn=5)], 0).finish()
    if snapshots == "lost":
        deployment.kafka.files.clear()
    send(deployment, [change("2", "c", "bc", lsn=2), change("3", "c", "cd", lsn=7)], 2).finish()
    assert edges(deployment) == {"c d", "d e"}
