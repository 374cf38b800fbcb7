"""Users' text, made safe to show in a terminal or a log."""

import re

# Controls, line separators, direction overrides and lone surrogates. Joiners stay, as many
# scripts need them.
_UNSAFE = re.compile(
    r"[\x00-\x1f\x7f-\x9f\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069\ud800-\udfff]"
)


def printable(text: str) -> str:
    """Return the text with each character that could steer a terminal written as an escape."""
    return _UNSAFE.sub(lambda found: found[0].encode("unicode_escape").decode(), text)


def quoted(text: str, limit: int = 60) -> str:
    """Return the text in quotes, shortened to fit in a message."""
    return f"'{printable(text[:limit])}{'…' if len(text) > limit else ''}'"
