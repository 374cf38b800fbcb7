"""Chooses the two columns that hold an edge's ends.

Names, or else their place, propose a pair, and the values must bear it out. If another pair has
far more evidence, or this one has none and another column is as likely, the file is refused.
"""

from functools import cache, partial
from itertools import combinations

from stream_qc.errors import InputError
from stream_qc.formats.files import actions, names
from stream_qc.formats.files.evidence import CLEAR, Pair, describes, evidence, is_interval
from stream_qc.formats.files.layout import JSON_LINES, Layout
from stream_qc.formats.files.refusals import unclear_columns
from stream_qc.formats.files.sample import (
    ENOUGH_ROWS,
    Sample,
    is_date,
    is_measure,
    is_number,
)

_MAX_COMPARED = 32
_FAR_MORE = 2


def choose_ends(sample: Sample, layout: Layout, free: list[int]) -> Pair:
    """`free` are the columns with no other role."""
    return _Chooser(sample, layout, free).choose()


def proposed_pair(sample: Sample, layout: Layout) -> Pair | None:
    """Return the pair whose names leave no doubt, unless the values are dates."""
    for u, v, sure, usual, _ in names.find_ends(layout.names):
        first = names.plain(layout.names[u])
        if (sure or first == "u") and usual and not sample.holds(u, is_date):
            return u, v
    return None


class _Chooser:
    def __init__(self, sample: Sample, layout: Layout, free: list[int]) -> None:
        self._sample = sample
        self._layout = layout
        self._free = free
        self._names = {column: names.plain(layout.name_of(column)) for column in free}
        self._named = [e for e in names.find_ends(layout.names) if {e.u, e.v} <= set(free)]
        self._evidence = cache(partial(evidence, sample))

    def choose(self) -> Pair:
        plain = proposed_pair(self._sample, self._layout)
        # Under a header that is too short, the names may stand above the wrong columns.
        if plain and self._sample.width <= len(self._layout.names) and not self._is_vague(plain):
            return plain
        if self._layout.actions and not plain and self._layout.names:
            if found := actions.find_actor_and_item(self._names):
                return found
            if len(self._free) > 2 and not self._named:
                raise self._unclear("cannot tell the actor and the item", *self._free[:2])
        columns = self._possible_ids()
        pair = plain or self._propose(columns)
        # With actors and items, or two sides, that the ends share no ids says nothing.
        if self._sample.width > 2 and not (self._layout.actions or self._layout.bipartite):
            self._refuse_conflict(pair, columns)
            self._refuse_weak(pair, columns)
        alone = len(columns) == 2
        named = any(e[:2] == pair and (e.usual or (e.sure and alone)) for e in self._named)
        if self._layout.names and not (named and (alone or not self._is_vague(pair))):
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
        named = name in names.WEIGHT_NAMES or names.TIME_LIKE.match(name)
        return bool(named) and not names.ID_LIKE.match(name) and holds(column, is_number)

    def _numbers_the_rows(self, first: int, second: int, third: int) -> bool:
        if self._layout.names and self._names[first] in names.ROW_NUMBER_NAMES:
            return True
        named = names.ID_LIKE.match(self._names[first]) and self._sample.is_key(first)
        if not named or any(first in ends[:2] for ends in self._named):
            return False
        return self._evidence(second, third) >= CLEAR and not self._evidence(first, second)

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
        for u, v, _, usual, _ in ranked:
            if usual and not self._is_vague((u, v)) and not self._evidence(*first):
                return u, v
        if any(self._names[c] in (*names.U_NAMES, *names.V_NAMES) for c in columns[2:]):
            raise self._unclear("cannot tell the two columns of vertex ids", *first)
        return first

    def _refuse_conflict(self, pair: Pair, columns: list[int]) -> None:
        ours, vague = self._evidence(*pair), self._is_vague(pair)
        # In a sparse graph the ends share few ids, so any will do against a long row number.
        least = 0 if self._sample.is_key(pair[0]) and len(self._sample.rows) > 100 else CLEAR

        def outweighs(rival: Pair) -> bool:
            apart = not set(rival) & set(pair)
            if self._evidence(*rival) <= max(least, 0 if vague and apart else _FAR_MORE * ours):
                return False
            return not describes(self._sample, rival, sorted(pair)) if apart else not vague

        rivals = [r for r in combinations(columns, 2) if set(r) != set(pair) and outweighs(r)]
        if rivals and len(self._sample.rows) >= ENOUGH_ROWS:
            best = max(rivals, key=lambda rival: self._evidence(*rival))
            raise self._unclear(
                f"{self._label(pair)} would be the ends, but the values point to "
                f"{self._label(best)}",
                *best,
            )

    def _refuse_weak(self, pair: Pair, columns: list[int]) -> None:
        """With nothing for two columns but their place, no other may be as likely."""
        named = any(ends[:2] == pair for ends in self._named)
        if self._evidence(*pair) or (named and not self._is_vague(pair)):
            return
        others = [c for c in columns if c not in pair and self._may_be_end(c, pair)]
        fewest = min(len(self._sample.counts(column)) for column in pair)
        if others and self._sample.is_key(pair[0]):
            raise self._unclear(f"{self._layout.label(pair[0])} never repeats", pair[1], others[0])
        passed = (c for c in self._free if c < pair[1] and self._sample.holds(c, is_measure, 0.3))
        skips = not self._layout.names and any(c not in pair for c in passed)
        unordered = self._layout.format == JSON_LINES and len(self._layout.names) > 2
        as_likely = any(len(self._sample.counts(c)) >= fewest for c in others)
        if skips or unordered or as_likely or (named and len(columns) > 3):
            raise self._unclear("nothing shows which columns hold the ends", *pair)

    def _is_vague(self, pair: Pair) -> bool:
        """Tell names that stand for a place or an interval as often, where another pair may be."""
        sample, name = self._sample, names.plain(self._layout.name_of(pair[0]))
        if sample.width < 4 or name not in ("x", "start", "from"):
            return False
        return name != "from" or is_interval(sample, *pair)

    def _may_be_end(self, column: int, beside: Pair) -> bool:
        if any(describes(self._sample, [column], [end]) for end in beside):
            return False
        counts = self._sample.counts(column)
        named = names.ID_LIKE.match(self._names[column])
        ids = named or not self._sample.holds(column, is_number)
        return bool(ids) and 3 < len(counts) < 0.9 * counts.total()

    def _label(self, pair: Pair) -> str:
        return " and ".join(map(self._layout.label, pair))

    def _unclear(self, reason: str, u: int = 0, v: int = 1) -> InputError:
        columns = {role: at for role, at in self._layout.columns.items() if at not in (u, v)}
        if "time" not in columns and not self._layout.names and u and self._sample.rises(0):
            columns["time"] = 0
            reason += ", and column 1 rises as a time does"
        columns["u"], columns["v"] = u, v
        return unclear_columns(reason, self._sample, self._layout, columns)
