"""Times, lengths of time, counts and names, as both views write them."""

from datetime import UTC, datetime

from stream_qc.text import printable

# Outside 1973 to 9999 a time is more likely a count of seconds from some start of its own.
_DATES = (1e8, 2.5e11)
_UNITS = ((86400, "d"), (3600, "h"), (60, "min"), (1, "s"))


def as_date(seconds: float) -> datetime | None:
    return datetime.fromtimestamp(seconds, UTC) if _DATES[0] <= seconds < _DATES[1] else None


def moment(seconds: float) -> str:
    if date := as_date(seconds):
        return f"{date:%Y-%m-%d %H:%M:%S}"
    return f"{seconds:,.10g} s"


def duration(seconds: float) -> str:
    """The two largest units, such as `3 d 4 h`."""
    if seconds < 60:
        return f"{seconds:.3g} s"
    at = next(i for i, (size, _) in enumerate(_UNITS) if seconds >= size)
    (large, large_name), (small, small_name) = _UNITS[at : at + 2]
    whole, rest = divmod(int(seconds), large)
    return f"{whole:,} {large_name}" + (f" {rest // small} {small_name}" if rest >= small else "")


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def name(text: str, longest: int = 48) -> str:
    """A user's name for something, harmless and of bounded length."""
    return printable(text[:longest]) + ("…" if len(text) > longest else "")


def no_such_group(group: int, highest: int) -> str:
    """Why an id was not found, given the highest id that was, or 0."""
    if highest:
        return f"no event is of group {group}; the highest id is {highest}"
    return f"no event is of group {group}, or of any group; groups come from --track all"
