"""Chooses the two columns that hold an edge's ends.

Names, or else their place, propose a pair. The values must bear it out: the ends of edges share
their ids, and are no dates, measurements or row numbers. If they favour another pair, the file is
refused.
"""

from itertools import combinations
from typing import NamedTuple

from stream_qc.errors import InputError
from stream_qc.formats.files import actions, names
from stream_qc.formats.files.layout import JSON_LINES, Layout
from stream_qc.formats.files.refusals import unclear_columns
from stream_qc.formats.files.sample import Sample, is_date, is_measure, is_number, is_unix_time
from stream_qc.native._tables import parse_number

Pair = tuple[int, int]

_MAX_COMPARED = 32
_SHARED = 0.25
_ENOUGH_ROWS = 4
_WEAKEST_NAMES = ("x", "start")  # They name places and times more often than ends.


class _Sharing(NamedTuple):
    """How far two columns draw on the same ids."""

    share: float  # Of the cells that the other column has too, in the column where it is less.
    ids: int
    text: bool  # Numbers also coincide by chance.

    @property
    def clear(self) -> bool:
        return self.share >= _SHARED and self.ids > 1


def choose_ends(sample: Sample, layout: Layout, free: list[int]) -> Pair:
    """`free` are the columns with no other role."""
    return _Chooser(sample, layout, free).choose()


def proposed_pair(sample: Sample, layout: Layout) -> Pair | None:
    """Return the pair whose names leave no doubt, unless the values are dates or intervals."""
    for u, v, sure, usual, _ in names.find_ends(layout.names):
        first = names.plain(layout.names[u])
        times = sample.holds(u, is_date) or (first == "from" and _is_interval(sample, u, v))
        if (sure or first == "u") and usual and not times:
            return u, v
    return None


def _is_interval(sample: Sample, start: int, end: int) -> bool:
    """Tell numbers that each end soon after they start: Unix times, or the steps of a clock."""
    spans = [(parse_number(a) or 0, parse_number(b) or 0) for a, b in sample.pairs(start, end)]
    if len(spans) < _ENOUGH_ROWS or any(a > b for a, b in spans) or not spans[-1][1]:
        return False
    longest = max(b - a for a, b in spans)
    if sample.holds(start, is_unix_time):
        return longest < spans[0][0] / 10
    short = longest <= (spans[-1][1] - spans[0][0]) / 2 or any(a == b for a, b in spans)
    return short and sample.rises(start)


class _Chooser:
    def __init__(self, sample: Sample, layout: Layout, free: list[int]) -> None:
        self._sample = sample
        self._layout = layout
        self._free = free
        self._names = {column: names.plain(layout.name_of(column)) for column in free}
        self._named = [e for e in names.find_ends(layout.names) if {e.u, e.v} <= set(free)]

    def choose(self) -> Pair:
        plain = proposed_pair(self._sample, self._layout)
        # Under a header that is too short, the names may stand above the wrong columns.
        if plain and self._sample.width <= len(self._layout.names):
            return plain
        if self._layout.actions and not plain and self._layout.names:
            if found := actions.find_actor_and_item(self._names):
                return found
            if len(self._free) > 2 and not self._named:
                raise self._unclear("cannot tell the actor and the item", *self._free[:2])
        columns = self._possible_ids()
        pair = plain or self._propose(columns)
        # With actors and items, or two sides, that the ends share no ids says nothing.
        if not (self._layout.actions or self._layout.bipartite):
            self._weigh(pair, columns)
        only_named = [ends[:2] for ends in self._named if ends.sure] == [pair]
        usual = any(ends[:2] == pair and ends.usual for ends in self._named)
        if self._layout.names and not (only_named or usual):
            ends = "the actor and the item" if self._layout.actions else "the ends of an edge"
            self._layout.doubts.append(
                f"{self._label(pair)} are taken as {ends}; --columns overrides it"
            )
        return pair

    def _possible_ids(self) -> list[int]:
        free = [c for c in self._free if self._names[c] != "weight"]
        columns = [c for c in free[:_MAX_COMPARED] if not self._is_quantity(c)]
        # Beside no other column, or beside its like, a quantity is an id after all.
        if len(free) < 2 or (len(columns) == 1 and len(self._layout.names) > 2 and not self._named):
            raise self._unclear(
                "cannot tell the two columns of vertex ids; --delimiter sets what parts the cells"
            )
        if len(columns) > 2 and self._numbers_the_rows(*columns[:3]):
            return columns[1:]
        return columns if len(columns) > 1 else free[:2]

    def _is_quantity(self, column: int) -> bool:
        holds, name = self._sample.holds, self._names[column]
        if holds(column, is_date) or holds(column, is_measure, 0.3):
            return True
        if name in names.INTERVAL_NAMES:
            return holds(column, is_unix_time)
        named = name in names.WEIGHT_NAMES or names.TIME_LIKE.match(name)
        return bool(named) and not names.ID_LIKE.match(name) and holds(column, is_number)

    def _numbers_the_rows(self, first: int, second: int, third: int) -> bool:
        if self._layout.names and self._names[first] in names.ROW_NUMBER_NAMES:
            return True
        if any(first in ends[:2] for ends in self._named) or not self._is_key(first):
            return False
        before, after = self._sharing(first, second), self._sharing(second, third)
        named = names.ID_LIKE.match(self._names[first])
        return bool(named) and after.clear and after.text and not before.ids

    def _propose(self, columns: list[int]) -> Pair:
        first = columns[0], columns[1]
        ranked = sorted(
            (ends for ends in self._named if {ends.u, ends.v} <= set(columns)),
            key=lambda ends: not (ends.sure and ends.usual),
        )
        for u, v, sure, usual, stem in ranked:
            if sure or (usual and stem) or {u, v} == set(first):
                return u, v
        # Names such as x and y, or age1 and age2, are as often those of the ends' properties.
        if not self._sharing(*first).ids:
            for u, v, _, usual, _ in ranked:
                sharing, telling = self._sharing(u, v), self._names[u] not in _WEAKEST_NAMES
                if (sharing.clear and sharing.text) or (sharing.ids and usual and telling):
                    return u, v
                if usual:
                    raise self._unclear("nothing shows which columns hold the ends", u, v)
        if any(self._names[c] in (*names.U_NAMES, *names.V_NAMES) for c in columns[2:]):
            raise self._unclear("cannot tell the two columns of vertex ids", *first)
        return first

    def _weigh(self, pair: Pair, columns: list[int]) -> None:
        rivals = [rival for rival in combinations(columns, 2) if self._is_rival(rival, pair)]
        if rivals:
            best = max(rivals, key=lambda r: (self._sharing(*r).text, self._sharing(*r).ids))
            raise self._unclear(
                f"{self._label(pair)} would be the ends, but the values point to "
                f"{self._label(best)}",
                *best,
            )
        if self._sharing(*pair).clear or any(ends[:2] == pair for ends in self._named):
            return
        # With nothing for the first two columns but their place, no other may be as likely.
        others = [c for c in columns if c not in pair and self._may_be_end(c)]
        fewest = min(len(self._sample.counts(column)) for column in pair)
        if others and self._is_key(pair[0]):
            raise self._unclear(f"{self._layout.label(pair[0])} never repeats", pair[1], others[0])
        passed = (c for c in self._free if c < pair[1] and self._sample.holds(c, is_measure, 0.3))
        skips = not self._layout.names and any(c not in pair for c in passed)
        unordered = self._layout.format == JSON_LINES and len(self._layout.names) > 2
        if skips or unordered or any(len(self._sample.counts(c)) >= fewest for c in others):
            raise self._unclear("nothing shows which columns hold the ends", *pair)

    def _is_rival(self, rival: Pair, pair: Pair) -> bool:
        if set(rival) == set(pair) or len(self._sample.rows) < _ENOUGH_ROWS:
            return False
        ours, theirs = self._sharing(*pair), self._sharing(*rival)
        if not theirs.clear and theirs.ids > 1 and rival[0] == pair[1] and self._is_key(pair[0]):
            # In a sparse graph the ends share few ids, but have about as many each.
            fewer, more = sorted(len(self._sample.counts(column)) for column in rival)
            return fewer > max(0.8 * more, 20) and self._sample.rises(pair[0])
        if not theirs.clear or _is_interval(self._sample, *rival):
            return False
        if len({*rival, *pair}) == 3:
            return self._outdoes(rival, pair)
        if self._describes(rival, pair):
            return False
        vague = self._names[pair[0]] in _WEAKEST_NAMES or any(
            ends[:2] == pair and ends.sure and not ends.usual for ends in self._named
        )
        if _is_interval(self._sample, *pair) or (vague and theirs.ids > ours.ids):
            return True
        if not ours.clear:
            fewest = min(len(self._sample.counts(column)) for column in pair)
            return theirs.text or rival < pair or 3 * theirs.ids >= fewest
        if ours.text != theirs.text:
            return theirs.text
        return 2 * theirs.ids >= ours.ids if rival < pair else ours.text and theirs.ids > ours.ids

    def _outdoes(self, rival: Pair, pair: Pair) -> bool:
        """Compare two pairs that have a column in common."""
        ours, theirs = self._sharing(*pair), self._sharing(*rival)
        if ours.text and ours.clear and not theirs.text:
            return False
        first, second = pair
        if first in rival:
            # Small weights coincide with the few ids that a sorted file starts with.
            numbers = self._sample.holds(second, lambda c: is_number(c) and not is_unix_time(c))
            if numbers and not theirs.text and theirs.ids <= 10:
                return False
        elif self._is_key(first):  # A count of the rows takes in every small id, and runs on.
            ids = self._sample.counts(rival[0]) | self._sample.counts(rival[1])
            if len(self._sample.counts(first)) > 1.2 * len(ids):
                return True
            return theirs.share >= 2 * ours.share or (len(ids) > 20 and self._sample.rises(first))
        return theirs.share >= 2 * ours.share

    def _sharing(self, first: int, second: int) -> _Sharing:
        a, b = self._sample.counts(first), self._sample.counts(second)
        common = a.keys() & b.keys()
        share = min(sum(c[cell] for cell in common) / max(c.total(), 1) for c in (a, b))
        # A column that mostly repeats the other has nothing but self-loops to offer.
        if share and sum(u == v for u, v in self._sample.pairs(first, second)) > 0.8 * a.total():
            return _Sharing(0, 0, False)
        return _Sharing(share, len(common), not all(map(is_number, common)))

    def _describes(self, properties: Pair, ends: Pair) -> bool:
        """Tell whether each id comes with the same value whenever it is seen again."""
        known: dict[str, str] = {}
        agreements = []
        for end, column in zip(sorted(ends), properties, strict=True):
            for vertex, value in self._sample.pairs(end, column):
                if vertex in known:
                    agreements.append(known[vertex] == value)
                known[vertex] = value
        return sum(agreements) > 0.9 * len(agreements)

    def _is_key(self, column: int) -> bool:
        counts = self._sample.counts(column)
        return len(counts) == counts.total() >= _ENOUGH_ROWS

    def _may_be_end(self, column: int) -> bool:
        counts = self._sample.counts(column)
        named = names.ID_LIKE.match(self._names[column])
        ids = named or not self._sample.holds(column, is_number)
        return bool(ids) and 2 < len(counts) < 0.9 * counts.total()

    def _label(self, pair: Pair) -> str:
        return " and ".join(map(self._layout.label, pair))

    def _unclear(self, reason: str, u: int = 0, v: int = 1) -> InputError:
        columns = {role: at for role, at in self._layout.columns.items() if at not in (u, v)}
        if "time" not in columns and not self._layout.names and u and self._sample.rises(0):
            columns["time"] = 0
            reason += ", and column 1 rises as a time does"
        columns["u"], columns["v"] = u, v
        return unclear_columns(reason, self._sample, self._layout, columns)
