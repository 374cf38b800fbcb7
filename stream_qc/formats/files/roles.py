"""Guesses which column holds what, from the header's names and from the values."""

import re
from collections.abc import Callable

from stream_qc.formats.files import ends, names, times
from stream_qc.formats.files.layout import JSON_LINES, Layout, Role, fold_case
from stream_qc.formats.files.refusals import columns_flag, unclear, unclear_columns
from stream_qc.formats.files.sample import (
    MAX_COLUMNS,
    SAMPLE_ROWS,
    Sample,
    is_clock,
    is_compact_date,
    is_date,
    is_number,
    is_unix_time,
    is_whole_number,
)
from stream_qc.text import quoted
from stream_qc.updates import Op

_CHANGE_NAMES = ("action", "change", "delta", "event", "eventtype")
_DELETION_NAME = re.compile(r"(is)?(deleted?|removed?)(at)?")
_ARROWS = ("-", "--", "->", "-->", "<->", "=>", "→")


def guess_columns(sample: Sample, layout: Layout) -> None:
    """Fill in the roles that `layout.columns` lacks."""
    guesser, columns = _Guesser(sample, layout), layout.columns
    ends_given = "u" in columns
    if not ends_given and (named := ends.proposed_pair(sample, layout)):
        columns["u"], columns["v"] = named  # Whatever their values, they have no other role.
    if "op" not in columns:
        guesser.find_op()
    if "time" not in columns:
        guesser.find_time()
    if not ends_given:
        guesser.find_ends()
    guesser.check_marks()
    guesser.check_sides()
    guesser.doubt_the_rest()


class _Guesser:
    def __init__(self, sample: Sample, layout: Layout) -> None:
        self._sample = sample
        self._layout = layout
        self._columns = layout.columns
        width = min(max(sample.width, len(layout.names)), MAX_COLUMNS)
        self._names = [names.plain(layout.name_of(column)) for column in range(width)]
        # "a -> b" and "a - b" are edges, whatever a lone minus means elsewhere.
        arrow = width > 2 and sample.holds(1, _ARROWS.__contains__, 1)
        self._filled = [c for c in range(width) if sample.counts(c) and not (arrow and c == 1)]

    def _free(self, test: Callable[[str], object] = bool) -> list[int]:
        """Return the columns with no role yet whose values pass a test."""
        taken = self._columns.values()
        return [c for c in self._filled if c not in taken and self._sample.holds(c, test)]

    def _named(self, usual: tuple[str, ...]) -> list[int]:
        taken = self._columns.values()
        named = [c for c, name in enumerate(self._names) if name in usual and c not in taken]
        return sorted(named, key=lambda column: usual.index(self._names[column]))

    def _has_spare_column(self) -> bool:
        return "u" in self._columns or len(self._free()) > 2

    def _doubt(self, column: int, guess: str) -> None:
        self._layout.doubts.append(f"{self._layout.label(column)} {guess}")

    def _is_op_word(self, cell: str) -> bool:
        return fold_case(cell) in self._layout.op_words

    def _is_plainly_op(self, cell: str) -> bool:
        """A 1 or an "a" is more often something else."""
        return self._is_op_word(cell) and not is_number(cell) and not re.fullmatch(r"\w", cell)

    def find_op(self) -> None:
        candidates = self._named(names.OP_NAMES)
        candidates += [c for c in self._free(self._is_op_word) if self._names[c] in _CHANGE_NAMES]
        if not candidates and self._has_spare_column():
            candidates = self._free(self._is_plainly_op)
        if candidates:
            self._columns["op"] = candidates[0]

    def check_marks(self) -> None:
        """A dash also stands for no value, and + and - for the sign of an edge."""
        op = self._columns.get("op")
        if op is None or self._names[op] in names.OP_NAMES:
            return
        marks = self._sample.counts(op)
        if "-" not in marks or any(
            self._layout.op_words.get(fold_case(m)) == Op.DELETE for m in marks if m != "-"
        ):
            return
        u, v = self._columns["u"], self._columns["v"]
        leads = op < min(u, v) and not self._names[op]
        if "+" not in marks and not leads:
            del self._columns["op"]
            return
        added, undoes = set(), []
        for cells in self._sample.first(SAMPLE_ROWS):
            if len(cells) > max(u, v, op) and cells[op] == "-":
                undoes.append(frozenset((cells[u], cells[v])) in added)
            elif len(cells) > max(u, v):
                added.add(frozenset((cells[u], cells[v])))
        undone = sum(undoes) >= 0.9 * len(undoes)
        if "+" not in marks or not (leads or undone or self._names[op] in _CHANGE_NAMES):
            raise unclear_columns(
                f"a dash in {self._layout.label(op)} would delete edges that nothing added; if it "
                "is no op, leave op out",
                self._sample,
                self._layout,
                self._columns,
            )
        self._doubt(op, "is read as + to add and - to delete; if it is a sign, see --columns")

    def find_time(self) -> None:
        def is_moment(cell: str) -> bool:
            return is_unix_time(cell) or is_date(cell) or is_compact_date(cell)

        clocks = self._free(is_clock)
        named = [c for c in self._named(names.TIME_NAMES) if c in self._filled]
        named = [c for c in named if c not in clocks] or named
        named += [
            c
            for c in self._free()
            if names.TIME_LIKE.match(self._names[c])
            and (self._sample.holds(c, is_moment) or self._holds_spreadsheet_days(c))
        ]
        dated = self._free(is_date) if self._has_spare_column() else []
        if self._layout.format == JSON_LINES:  # Messages carry many dates that are not their time.
            dated = []
        if named or dated:
            time = self._columns["time"] = (named or dated)[0]
            if self._layout.names and not named:
                self._doubt(time, "holds dates and is read as the time; --columns overrides it")
        elif not self._layout.names:
            self._find_unnamed_number_of_time()
        if clocks and self._columns.get("time", clocks[0]) != clocks[0]:
            dates = self._sample.values(self._columns["time"])
            if all((is_date(date) or is_compact_date(date)) and len(date) <= 11 for date in dates):
                self._columns["clock"] = clocks[0]

    def _holds_spreadsheet_days(self, column: int) -> bool:
        is_table = self._layout.format != JSON_LINES
        return is_table and times.holds_spreadsheet_days(self._sample, self._layout, column)

    def _find_unnamed_number_of_time(self) -> None:
        free, large = self._free(), self._free(is_unix_time)
        later = [column for column in large if column in free[2:]]
        starts_with_time = len(free) > 2 and free[0] in large and self._sample.rises(free[0])
        if starts_with_time and len(large) == 1:
            self._columns["time"] = free[0]
            self._doubt(free[0], "is read as the time; if it holds ids, pass --columns u,v")
        elif free[3:4] and free[3] in large:
            self._columns["time"] = free[3]
        elif later:
            self._columns["time"] = later[0]
            self._doubt(
                later[0],
                "looks like Unix time and is read so; if it is a weight, pass --columns u,v",
            )
        elif (
            len(free) == 4 and not starts_with_time and set(free[2:]) <= set(self._free(is_number))
        ):
            self._columns["time"] = free[3]
            self._doubt(free[3], "is read as the time, as in KONECT; if not, pass --columns u,v")

    def find_ends(self) -> None:
        for end in ("u", "v"):
            self._columns.pop(end, None)
        self._columns["u"], self._columns["v"] = ends.choose_ends(
            self._sample, self._layout, self._free()
        )

    def check_sides(self) -> None:
        """Users and items that are each numbered from 0 would pass for the same vertices."""
        u, v = self._columns["u"], self._columns["v"]
        both = [self._layout.name_of(u), self._layout.name_of(v)]
        if self._layout.bipartite or self._layout.actions or any(names.find_ends(both)):
            return
        plains = [*map(names.plain, both)]
        kinds = all(any(map(kind.fullmatch, plains)) for kind in (names.ACTOR, names.ITEM))
        if not (kinds or all(name.endswith("id") for name in plains)) or not self._sample.holds(
            u, is_whole_number
        ):
            return
        reason = f"a number is one vertex under {quoted(both[0])} and under {quoted(both[1])}"
        shared = self._sample.counts(u).keys() & self._sample.counts(v).keys()
        # Someone is seldom their own friend, but user 0 often has item 0.
        first_loop = any(a == b and a in "01" for a, b in self._sample.pairs(u, v)[:1])
        if shared and (kinds or first_loop):
            raise unclear(
                f"{reason}, though they seem to number different things",
                [self._layout.names, *self._sample.first(3)],
                f"Pass --bipartite if they do, or else {columns_flag(self._layout, self._columns)}",
            )
        self._layout.doubts.append(f"{reason}; if they number different things, pass --bipartite")

    def doubt_the_rest(self) -> None:
        """Speak of each column that is not read but may hold the time or the op."""
        if "time" in self._columns:
            for column in self._free(is_date)[:1]:
                self._doubt(column, "holds dates too and is not read; --columns chooses the time")
        else:
            for column in self._named(names.TIME_NAMES):
                self._doubt(column, "is empty in the first rows and is not read; see --columns")
        for column in self._free():
            hints = []
            if "time" not in self._columns and self._may_be_time(column):
                hints.append(f"if it is the time, pass {self._with(column, 'time')}")
            if "op" not in self._columns and self._may_be_op(column):
                hints.append(f"if it adds and deletes, pass {self._with(column, 'op')}")
                if not self._sample.holds(column, self._is_op_word, 1):
                    hints[-1] += " and set add_words and delete_words"
            if hints:
                weight = "taken as a weight and " if self._sample.holds(column, is_number) else ""
                self._doubt(column, f"is {weight}not read; {'; '.join(hints)}")
            elif (
                not self._layout.names
                and self._is_first_extra(column)
                and "time" not in self._columns
            ):
                self._doubt(column, "is not read; --columns says which columns hold what")

    def _is_first_extra(self, column: int) -> bool:
        return all(other in self._columns.values() for other in self._filled if other < column)

    def _may_be_time(self, column: int) -> bool:
        if not self._layout.names:
            return self._is_first_extra(column) and self._sample.holds(column, is_number)
        name = self._names[column]
        named = names.TIME_LIKE.match(name) or name in ("year", "day", "step")
        return bool(named) or self._sample.holds(column, is_unix_time)

    def _may_be_op(self, column: int) -> bool:
        name = self._names[column]
        if name in _CHANGE_NAMES or _DELETION_NAME.fullmatch(name):
            return True
        unnamed_words = not self._layout.names and self._sample.holds(column, self._is_op_word, 1)
        return unnamed_words or self._sample.holds(column, self._is_plainly_op, 0.2)

    def _with(self, column: int, role: Role) -> str:
        return columns_flag(self._layout, self._columns | {role: column})
