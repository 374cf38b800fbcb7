"""Tells the user about bad rows and odd ones, by line number."""

import logging
import re
from dataclasses import dataclass

from stream_qc.errors import InputError
from stream_qc.formats.files.blocks import ROW_TOO_LONG
from stream_qc.native._tables import Oddity
from stream_qc.text import quoted
from stream_qc.updates import MAX_ID_BYTES

logger = logging.getLogger(__name__)

_PAST_LIMITS = {
    Oddity.LONG_ROW: ROW_TOO_LONG,
    Oddity.LONG_ID: f"the id {{}} is longer than the limit of {MAX_ID_BYTES:,} bytes. Shorten it",
}
_BAD = {
    Oddity.BROKEN_QUOTE: "{} has a quote that is not closed at the end of its cell",
    Oddity.TOO_FEW_CELLS: "{} lacks a cell for an id or the time",
    Oddity.TOO_MANY_CELLS: "{} has more cells than the other rows; an id that holds the delimiter "
    "needs quotes, and --columns picks cells from uneven rows",
    Oddity.EMPTY_ID: "{} has an empty id",
    Oddity.MISSING_ID: "{} stands for a missing value, not for a vertex",
    Oddity.LINE_BREAK_IN_ID: "the id {} has a line break in it; a quote may be missing",
    Oddity.BAD_TIME: "{} is no time; expected a plain number or a date such as "
    "2024-03-01T10:30:00Z (see --columns and --date-order)",
    Oddity.BAD_OP: "{} is no known op; expected add or delete (see the settings add_words and "
    "delete_words)",
    Oddity.BAD_SIGN: "{} lacks the +1 or -1 of a dynamic KONECT file",
    Oddity.BAD_WEIGHT: "{} has text where a KONECT row has its weight",
}
_ODD = {
    Oddity.TEXT_AMONG_NUMBERS: "the ids are numbers, but {} is not; it is read as a vertex",
    Oddity.MISSING_WORD_AS_NAME: "{} is read as a vertex; remove such rows if it marks a gap",
    Oddity.FLOAT_ID: "the id {} is read as a whole number; check that saving it lost no digits",
    Oddity.ROW_LIKE_COMMENT: "{} is skipped as a comment; if it is an edge, pass "
    "--set comment_marks=none",
}
_TOTAL = re.compile(rb"(?i)\W*(grand )?(total|sum)s?\W[^a-z]*")


@dataclass
class _Tally:
    line: int
    reason: str
    count: int = 0


class Findings:
    def __init__(self, name: str, *, skip_bad_rows: bool, at_once: bool = False) -> None:
        """With `at_once`, the first of each kind is told when it is found, and not only later."""
        self.skip_bad_rows = skip_bad_rows
        self.untimed_actions = 0
        self._name = name
        self._at_once = at_once
        self._bad: _Tally | None = None
        self._odd: dict[Oddity, _Tally] = {}

    @property
    def bad_rows(self) -> int:
        return self.untimed_actions + (self._bad.count if self._bad else 0)

    def add(self, kind: Oddity, count: int, line: int, text: bytes) -> None:
        """Take a block's oddities of one kind. Calls come in the order of their lines."""
        example = quoted(text.decode(errors="ignore"))
        if kind in _PAST_LIMITS:
            raise InputError(f"{self._name}, line {line}: {_PAST_LIMITS[kind].format(example)}.")
        if kind == Oddity.EMPTY_ID and count == 1 and _TOTAL.fullmatch(text):
            logger.warning("%s, line %d: %s is skipped as a total", self._name, line, example)
        elif kind in _BAD:
            self.add_bad(count, line, _BAD[kind].format(example))
        else:
            self._odd[kind] = self._counted(
                self._odd.get(kind), count, line, _ODD[kind].format(example)
            )

    def add_bad(self, count: int, line: int, reason: str) -> None:
        if not self.skip_bad_rows:
            raise InputError(
                f"{self._name}, line {line}: {reason}. Mend the row, or pass --skip-bad-rows."
            )
        self._bad = self._counted(self._bad, count, line, reason)

    def _counted(self, tally: _Tally | None, count: int, line: int, reason: str) -> _Tally:
        if self._at_once and not tally:
            logger.warning("%s, line %d: %s", self._name, line, reason)
        tally = tally or _Tally(line, reason)
        tally.count += count
        return tally

    def warn(self) -> None:
        if self.untimed_actions:
            skipped = counted(self.untimed_actions, "action")
            logger.warning("%s: skipped %s with no time", self._name, skipped)
        if self._bad:
            logger.warning(
                "%s: skipped %s; the first is line %d: %s",
                self._name,
                counted(self._bad.count, "bad row"),
                self._bad.line,
                self._bad.reason,
            )
        for odd in self._odd.values():
            more = f" ({odd.count - 1:,} more like it)" if odd.count > 1 else ""
            logger.warning("%s, line %d: %s%s", self._name, odd.line, odd.reason, more)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
