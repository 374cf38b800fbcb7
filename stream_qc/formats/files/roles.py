"""Guesses which column holds what, from the header's names and from the values."""

import re
from collections.abc import Callable

from stream_qc.errors import InputError
from stream_qc.formats.files import actions, names
from stream_qc.formats.files.layout import Layout, fold_case
from stream_qc.formats.files.sample import (
    MAX_COLUMNS,
    Sample,
    is_clock,
    is_compact_date,
    is_date,
    is_number,
    is_unix_time,
)
from stream_qc.text import quoted

_TIME_LIKE_NAME = re.compile(
    r".*time(?!s$|out)|.*date(?!d?$)|date|ts(ms|us|ns|s)$|epoch|.*edat$|when"
)
_CHANGE_NAMES = ("action", "change", "delta", "event", "eventtype")
_DELETION_NAME = re.compile(r"(is)?(deleted?|removed?)(at)?")
_ARROWS = ("-", "--", "->", "-->", "<->", "=>", "→")


def guess_columns(sample: Sample, layout: Layout) -> None:
    guesser = _Guesser(sample, layout)
    guesser.find_named_ends()
    guesser.find_op()
    guesser.find_time()
    guesser.find_ends()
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
        self._filled = [c for c in range(width) if sample.values(c) and not (arrow and c == 1)]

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

    def find_named_ends(self) -> None:
        for ends in names.find_ends(self._layout.names):
            times = self._sample.holds(ends.u, is_date) or (
                not ends.sure and ends.u > 1 and self._sample.holds(ends.u, is_unix_time)
            )
            # An unusual pair further right is a property of the ends: age1, age2.
            if not times and (ends.usual or ends.sure or ends.u < 2):
                self._columns.update({"u": ends.u, "v": ends.v})
                rivals = any(
                    other.sure and other.u != ends.u
                    for other in names.find_ends(self._layout.names)
                )
                if not ends.usual and (rivals or not ends.sure):
                    self._doubt_ends()
                return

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
            if candidates and self._sample.holds(candidates[0], ("+", "-").__contains__, 1):
                self._doubt(
                    candidates[0],
                    "is read as + to add and - to delete; if it is the edge's sign, leave it out "
                    "with --columns",
                )
        if candidates:
            self._columns["op"] = candidates[0]

    def find_time(self) -> None:
        def is_moment(cell: str) -> bool:
            return is_unix_time(cell) or is_date(cell) or is_compact_date(cell)

        clocks = self._free(is_clock)
        named = [c for c in self._named(names.TIME_NAMES) if c in self._filled]
        named = [c for c in named if c not in clocks] or named
        named += [c for c in self._free(is_moment) if _TIME_LIKE_NAME.match(self._names[c])]
        dated = self._free(is_date) if self._has_spare_column() else []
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

    def _find_unnamed_number_of_time(self) -> None:
        free, large = self._free(), self._free(is_unix_time)
        later = [column for column in large if column in free[2:]]
        if len(free) > 2 and large == free[:1] and self._is_rising(free[0]):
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
        elif len(free) == 4 and set(free[2:]) <= set(self._free(is_number)):
            self._columns["time"] = free[3]
            self._doubt(free[3], "is read as the time, as in KONECT; if not, pass --columns u,v")

    def _is_rising(self, column: int) -> bool:
        values = self._sample.values(column)
        return values == sorted(values)

    def find_ends(self) -> None:
        if "u" in self._columns:
            return
        free = self._free()
        if self._layout.actions and self._layout.names:
            if found_ends := actions.find_actor_and_item({c: self._names[c] for c in free}):
                self._columns["u"], self._columns["v"] = found_ends
                return
            if len(free) > 2:
                raise actions.unknown_columns(self._layout.names)
        if self._layout.names:
            ends = (*names.U_NAMES, *names.V_NAMES)
            free = [c for c in free if self._names[c] != "weight"]
            if len(free) > 2 and self._names[free[0]] in names.ROW_NUMBER_NAMES:
                free = free[1:]
            if any(self._names[c] in ends for c in free[2:]):
                free = []
        if len(free) < 2:
            found = self._layout.names or self._sample.rows[0].cells
            raise InputError(
                f"cannot tell the two columns of vertex ids among "
                f"{', '.join(map(quoted, found[:12])) or 'the cells'} (line "
                f"{self._layout.lines_before_rows + (not self._layout.names)}). Name them source "
                "and target in a header, or pass --columns; --delimiter sets what parts the cells."
            )
        self._columns.update({"u": free[0], "v": free[1]})
        if self._layout.names:
            self._doubt_ends()

    def _doubt_ends(self) -> None:
        v = self._layout.label(self._columns["v"])
        ends = "the actor and the item" if self._layout.actions else "the ends of an edge"
        self._doubt(
            self._columns["u"],
            f"and {v} are taken as {ends}, and their names as a header; --columns "
            "and --header override it",
        )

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
                hints.append(f"if it is the time, pass --columns {self._with(column, 'time')}")
            if "op" not in self._columns and self._may_be_op(column):
                hints.append(f"if it adds and deletes, pass --columns {self._with(column, 'op')}")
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
        named = _TIME_LIKE_NAME.match(name) or name in ("year", "day", "step")
        return bool(named) or self._sample.holds(column, is_unix_time)

    def _may_be_op(self, column: int) -> bool:
        name = self._names[column]
        if name in _CHANGE_NAMES or _DELETION_NAME.fullmatch(name):
            return True
        unnamed_words = not self._layout.names and self._sample.holds(column, self._is_op_word, 1)
        return unnamed_words or self._sample.holds(column, self._is_plainly_op, 0.2)

    def _with(self, column: int, role: str) -> str:
        """Return the --columns value for the present roles and one more."""
        roles = {at: str(known) for known, at in self._columns.items() if known != "clock"}
        roles[column] = role
        return ",".join(roles.get(at, "_") for at in range(max(roles) + 1))
