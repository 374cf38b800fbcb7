"""`Tracker.upper_bound` against the largest valid set, found by trying every one."""

import random
from fractions import Fraction
from itertools import combinations

import pytest

from stream_qc import Tracker


def exact_size(edges, alpha, attachment):
    vertices = sorted({end for edge in edges for end in edge})
    for size in range(len(vertices), 1, -1):
        for members in combinations(vertices, size):
            inside = [edge for edge in combinations(members, 2) if edge in edges]
            weakest = min(sum(member in edge for edge in inside) for member in members)
            dense = 2 * len(inside) >= alpha * size * (size - 1)
            if dense and weakest >= max(attachment * (size - 1), 1):
                return size
    return 0


@pytest.mark.parametrize(
    ("alpha", "attachment"), [("1", "0"), ("0.9", "0"), ("0.6", "0"), ("0.3", "0"), ("0.5", "0.5")]
)
def test_no_valid_set_is_larger_and_it_is_often_reached(alpha, attachment):
    rng, reached = random.Random(1), 0
    for _ in range(60):
        share = rng.random()
        edges = {pair for pair in combinations(range(9), 2) if rng.random() < share}
        tracker = Tracker(alpha=alpha, min_attachment=attachment)
        for u, v in edges:
            tracker.add_edge(u, v)
        exact = exact_size(edges, Fraction(alpha), Fraction(attachment))
        assert tracker.size <= exact <= tracker.upper_bound() <= tracker.vertex_count
        reached += exact == tracker.upper_bound()
    assert reached >= 20


def test_a_clique_beside_a_long_path_is_proved_the_best():
    tracker = Tracker(alpha=1)
    assert tracker.upper_bound() == 0
    tracker.load_graph([*combinations(range(30), 2), *((n, n + 1) for n in range(29, 2000))])
    assert tracker.size == tracker.upper_bound() == 30
    tracker.delete_edge(0, 1)
    assert tracker.upper_bound() == 29
