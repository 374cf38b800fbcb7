"""What DMI and NSF promise beyond following the model."""

import dataclasses
from fractions import Fraction
from itertools import combinations

import pytest

from stream_qc import Tracker
from stream_qc.errors import SettingsError, SnapshotError
from tests.paper.model import MODELS


def clique(first, size):
    return list(combinations(range(first, first + size), 2))


@pytest.mark.parametrize("algorithm", MODELS)
def test_the_larger_of_two_cliques_is_found_and_the_other_takes_over(algorithm):
    tracker = Tracker(clique(0, 12) + clique(100, 9), algorithm=algorithm)
    assert tracker.members == [str(v) for v in range(12)]
    for edge in clique(0, 12):
        tracker.delete_edge(*edge)
    assert tracker.members == [str(v) for v in range(100, 109)]


@pytest.mark.parametrize("algorithm", MODELS)
def test_a_clique_with_a_hub_in_it_is_counted_rightly(algorithm):
    spokes = [(0, leaf) for leaf in range(100, 1100)]
    tracker = Tracker(clique(0, 6) + spokes, algorithm=algorithm, alpha=1, sketch_size=1024)
    assert tracker.members[-5:] == ["1", "2", "3", "4", "5"]
    assert tracker.density == 1


@pytest.mark.parametrize("algorithm", MODELS)
def test_the_update_that_triggers_a_rebuild_is_applied(algorithm):
    tracker = Tracker(algorithm=algorithm, rebuild_every=3)
    tracker.apply(clique(0, 3))
    assert len(tracker.take_rebuild_seconds()) == 1
    assert tracker.size == 3


@pytest.mark.parametrize("algorithm", ["dmi-bf", "dmi-bt"])
def test_deletes_from_a_sparse_graph_seldom_rebuild(algorithm):
    matching = [(2 * i, 2 * i + 1) for i in range(4000)]
    tracker = Tracker(matching, algorithm=algorithm)
    tracker.take_rebuild_seconds()
    tracker.apply(matching[:2000], deleted=[True] * 2000)
    assert 1 <= len(tracker.take_rebuild_seconds()) <= 16


@pytest.mark.parametrize("algorithm", MODELS)
def test_damaged_state_is_refused_or_harmless(algorithm):
    edges = clique(0, 6) + clique(4, 5)
    state = Tracker(edges, algorithm=algorithm).state()
    sound = bytes(state.maintainer_part)

    def restore(part):
        return Tracker.restore(dataclasses.replace(state, maintainer_part=part))[0]

    for length in range(len(sound)):
        with pytest.raises(SnapshotError):
            restore(sound[:length])
    for place in range(len(sound)):
        for flip in (1, 2, 8, 255):
            try:
                tracker = restore(sound[:place] + bytes([sound[place] ^ flip]) + sound[place + 1 :])
            except SnapshotError:
                continue
            events = tracker.apply(edges, deleted=[True] * len(edges))
            assert all(event.density >= 0.9 for event in events[:-1])
            assert events[-1].type == "vanished"


# A triangle's state in version 1. A change to either form needs a new MAINTAINER_VERSION.
SAVED = {
    "dmi-bt": ("03000000 00000000 01000000 00000000 03000000 00000000 01000000 02000000 00000000 "),
    "nsf-ns": (
        "03000000 00000000 03000000 00000000 00000000 01000000 02000000 02000000 "
        "00000000 03000000 02000000 03000000 01000000 "
    ),
}


@pytest.mark.parametrize("algorithm", SAVED)
def test_the_saved_form_stays(algorithm):
    tracker = Tracker(algorithm=algorithm)
    tracker.apply(clique(0, 3))
    assert bytes(tracker.state().maintainer_part) == bytes.fromhex(SAVED[algorithm])


def test_gamma_follows_alpha_unless_it_is_given():
    def gamma(**given):
        settings = Tracker(**given).settings
        return settings.parameters(settings.alpha)["gamma"]

    assert gamma(alpha=0.7) == Fraction(7, 10)
    assert gamma(alpha=0.7, gamma=0.95) == Fraction(19, 20)


@pytest.mark.parametrize(
    "name",
    ["gamma", "sketch_size", "sketch_buffer", "candidates", "rebuild_every", "redetect_limit"],
)
def test_a_parameter_that_must_be_positive_is_refused_at_zero(name):
    with pytest.raises(SettingsError, match=name):
        Tracker(algorithm="dmi-bf", **{name: 0})
