"""Weighs how much two columns' values look like the ends of edges, which share their ids."""

import math
import re
from collections.abc import Iterable

from stream_qc.formats.files.sample import Sample, is_unix_time
from stream_qc.native._tables import parse_number

Pair = tuple[int, int]

CLEAR = 0.15  # The least evidence that counts. Two columns of the same three words have 2.
_FEW_LOOPS = 0.05
_FEW_REPEATS = 3
_YEAR = re.compile(r"(19|20)\d\d")


def evidence(sample: Sample, first: int, second: int) -> float:
    """Return more for more common ids, and less for each other way to come by them."""
    a, b = sample.counts(first).keys(), sample.counts(second).keys()
    if not (common := len(a & b)):
        return 0
    weight = math.log2(1 + common) * (common / max(len(a), len(b))) ** 2
    rows, numbers = sample.pairs(first, second), [parse_number(cell) for cell in a | b]
    if sum(u == v for u, v in rows) > _FEW_LOOPS * len(rows):
        weight /= 8  # Two scores or two classes are often equal, and an edge's ends seldom.
    if _fill_their_range(numbers):
        # Any two columns of small counts have the same numbers, and all the more the first few.
        weight /= 4 if common > 4 else 10
    if sample.is_key(first):
        weight /= 4  # A row number passes every small id on its way.
    if sample.drifts(second):
        weight /= 4  # So does a clock.
    if sample.drifts(first) != _is_ordered(sample, first, second):
        weight /= 2  # A clock again, or an interval. A sorted list of edges shows both signs.
    return weight


def is_interval(sample: Sample, start: int, end: int) -> bool:
    """Tell times that end after they start from edges that are written smaller id first."""
    instants = any(a == b for a, b in sample.pairs(start, end))
    times = sample.holds(end, is_unix_time) or sample.holds(end, _YEAR.fullmatch)
    return (instants or times or sample.drifts(end)) and _is_ordered(sample, start, end)


def describes(sample: Sample, properties: Iterable[int], ends: Iterable[int]) -> bool:
    """Tell whether each id comes with the same value whenever it is seen again, as a name does."""
    known: dict[str, str] = {}
    agreements = []
    for end, column in zip(ends, properties, strict=True):
        for vertex, value in sample.pairs(end, column):
            if vertex in known:
                agreements.append(known[vertex] == value)
            known[vertex] = value
    return len(agreements) >= _FEW_REPEATS and sum(agreements) > 0.9 * len(agreements)


def _is_ordered(sample: Sample, start: int, end: int) -> bool:
    spans = ((parse_number(a), parse_number(b)) for a, b in sample.pairs(start, end))
    return all(a is not None and b is not None and a <= b for a, b in spans)


def _fill_their_range(numbers: list[float | None]) -> bool:
    known = [number for number in numbers if number is not None]
    return len(known) == len(numbers) and max(known) - min(known) < 4 * len(known)
