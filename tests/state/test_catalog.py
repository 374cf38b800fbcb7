"""Snapshots in each kind of store: written whole, found again, and pruned with care."""

import pytest

from stream_qc.state.catalog import Catalog, Label
from stream_qc.state.snapshot import Snapshot
from stream_qc.state.stores import StoreError, open_store


@pytest.fixture(params=["directory", "file URL", "fsspec"])
def store(request, tmp_path, unique):
    place = tmp_path / "not" / "yet"
    urls = {"directory": str(place), "file URL": f"file://{place}", "fsspec": f"memory://{unique}"}
    return open_store(urls[request.param])


def label(commit, group="my.group", shard=0, history="0" * 16):
    return Label(group, shard, history, commit)


def save(catalog, *labels):
    for each in labels:
        catalog.save(each, Snapshot({"commit": each.commit}, []))


def test_a_snapshot_is_found_and_read_back(store):
    catalog = Catalog(store, kept=3)
    assert catalog.up_to(label(99)) == []
    save(catalog, label(9), label(10), label(100), label(11, shard=1))
    assert catalog.up_to(label(99)) == [label(10), label(9)]
    assert catalog.load(label(10)).meta == {"commit": 10}


def test_a_write_that_fails_leaves_the_old_file(store):
    def fail(file):
        file.write(b"half")
        raise OSError("no space")

    assert store.write("name", lambda file: file.write(b"whole")) == 5
    with pytest.raises(StoreError, match="no space"):
        store.write("name", fail)
    assert bytes(store.read("name")) == b"whole"


def test_pruning_spares_other_histories_and_a_successors_snapshots(store):
    catalog = Catalog(store, kept=2)
    spared = [label(1, group="my"), label(1, shard=1), label(1, history="f" * 16), label(9)]
    save(catalog, *spared, *map(label, range(1, 5)))
    store.write("notes.txt", lambda file: file.write(b"mine"))
    catalog.prune(label(4))
    assert set(store.sizes()) == {"notes.txt", *(x.name for x in [*spared, label(3), label(4)])}


def test_unsound_snapshots_do_not_push_sound_ones_out(store):
    catalog = Catalog(store, kept=2)
    save(catalog, *map(label, range(1, 6)))
    catalog.distrust(label(3))
    catalog.distrust(label(4))
    catalog.prune(label(5))
    assert catalog.up_to(label(5))[-1] == label(2)


def test_a_remote_store_shows_no_credential():
    store = open_store("memory://user:hunter2@bucket/path", {"secret": "swordfish"})

    def fail(_file):
        raise RuntimeError("hunter2 and swordfish were refused")

    with pytest.raises(StoreError, match="were refused") as raised:
        store.write("name", fail)
    assert "hunter2" not in str(raised.value)
    assert "swordfish" not in str(raised.value)
