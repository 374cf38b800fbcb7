"""Keeps passwords out of messages."""

import re
from collections.abc import Iterable
from urllib.parse import unquote

# People paste passwords into URLs unescaped, so one may hold any of / ? # @ and ends at the last @.
_USER_INFO = re.compile(r"(?<=://)(?:[^/:]*:(?P<password>.*)|[^/]*)@", re.DOTALL)


def without_credentials(url: str) -> str:
    """Return the URL with no user, password or query."""
    return _USER_INFO.sub("", url).partition("?")[0]


def secrets_in(url: str) -> list[str]:
    """Return the URL's password, and the pieces that a parser may cut it into and quote."""
    found = _USER_INFO.search(url)
    password = found["password"] or "" if found else ""
    forms = (password, unquote(password))
    return [piece for form in forms for piece in (form, *re.split(r"[/?#@:]", form))]


def hide(message: str, secrets: Iterable[str]) -> str:
    """Return the message with each secret replaced. A short one counts only as a whole word."""
    patterns = [
        re.escape(secret) if len(secret) > 3 else rf"(?<!\w){re.escape(secret)}(?!\w)"
        for secret in sorted(set(filter(None, secrets)), key=len, reverse=True)
    ]
    return re.sub("|".join(patterns), "[hidden]", message) if patterns else message
