"""How a setting is declared, and the parsers that settings share.

A parser takes text (from a flag, the environment or YAML) or a Python value. It returns the
setting's value, or raises ValueError with what it expected.
"""

import dataclasses
import math
import re
from collections.abc import Callable
from difflib import get_close_matches
from fractions import Fraction
from typing import Any, TypeVar

from stream_qc.settings.durations import to_seconds

T = TypeVar("T")
Parser = Callable[[Any], T]

_TRUTH = {"true": True, "yes": True, "on": True, "1": True}
_TRUTH |= {"false": False, "no": False, "off": False, "0": False}
_FINEST_SHARE = 10**18


def text(value: Any) -> str:
    if not str(value):
        raise ValueError("expected some text")
    return str(value)


def boolean(value: Any) -> bool:
    if (word := str(value).lower()) not in _TRUTH:
        raise ValueError("expected true or false")
    return _TRUTH[word]


def integer(low: int, high: int = 2**63 - 1) -> Parser[int]:
    def parse(value: Any) -> int:
        if re.fullmatch(r"[+-]?\d[\d_]{0,30}(?<!_)", str(value)) and low <= int(value) <= high:
            return int(value)
        raise ValueError(f"expected a whole number from {low} to {high}")

    return parse


def within_64_bits(exact: Fraction) -> Fraction:
    """Round a share up if its denominator is too large. That never admits an invalid set."""
    if exact.denominator <= _FINEST_SHARE:
        return exact
    return Fraction(math.ceil(exact * _FINEST_SHARE), _FINEST_SHARE)


def share(*, zero: bool = False) -> Parser[Fraction]:
    """Parse a number up to 1 exactly as it is written: the float 0.9 is 9/10."""

    def parse(value: Any) -> Fraction:
        written = str(value)
        if re.fullmatch(r"(\d+\.?\d*|\.\d+)([eE][+-]?\d\d?)?|\d+/[1-9]\d*", written):
            exact = within_64_bits(Fraction(written))
            if exact <= 1 and (zero or exact > 0):
                return exact
        bounds = "from 0 to 1" if zero else "above 0 and at most 1"
        raise ValueError(f"expected a number {bounds}, such as 0.9 or 2/3")

    return parse


def duration(value: Any) -> float:
    """Parse a positive length of time into seconds. A bare number is seconds."""
    return to_seconds(value)


def choice(*options: str) -> Parser[str]:
    def parse(value: Any) -> str:
        if (word := str(value).lower()) in options:
            return word
        nearest = "".join(
            f" (did you mean {near}?)" for near in get_close_matches(word, options, 1)
        )
        raise ValueError(f"expected one of {', '.join(options)}{nearest}")

    return parse


def optional(parse: Parser[T]) -> Parser[T | None]:
    """Also accept nothing: None, an empty text, `none` or YAML's words for null."""
    return lambda value: None if str(value).lower() in ("", "none", "null", "~") else parse(value)


def mapping(value: Any) -> dict[str, str]:
    """Parse free-form names and values. Nested names are joined with dots."""
    if value in ("", None):
        return {}
    if not isinstance(value, dict):
        raise ValueError("expected names with values")
    flat: dict[str, str] = {}
    for name, entry in value.items():
        if isinstance(entry, dict):
            flat |= {f"{name}.{inner}": leaf for inner, leaf in mapping(entry).items()}
        elif isinstance(entry, list):
            flat[name] = ",".join(map(str, entry))
        else:
            flat[name] = str(entry).lower() if isinstance(entry, bool) else str(entry)
    return flat


def setting(default: T, meaning: str, *, parse: Parser[Any] = text, secret: bool = False) -> T:
    """Declare a dataclass field as a setting. A secret's value is never shown."""
    metadata = {"meaning": meaning, "parse": parse, "secret": secret}
    if isinstance(default, dict):
        return dataclasses.field(default_factory=default.copy, metadata=metadata, repr=not secret)  # type: ignore[return-value]
    return dataclasses.field(default=default, metadata=metadata, repr=not secret)


def show(value: Any) -> str:
    """Write a setting's value as a user would."""
    if isinstance(value, Fraction) and Fraction(str(float(value))) == value:
        value = float(value)
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if isinstance(value, tuple):
        return ",".join(map(show, value))
    return str(value).lower() if value is None or isinstance(value, bool) else str(value)
