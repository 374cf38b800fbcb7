"""How graph files are read. Each setting left at its default is worked out from the file."""

import string
from dataclasses import dataclass
from typing import Any

from stream_qc.encoding import is_text_encoding
from stream_qc.settings.fields import boolean, choice, optional, setting, text

# The flags of every command that reads a graph file.
FILE_FLAGS = (
    "columns",
    "time_unit",
    "date_order",
    "delimiter",
    "header",
    "encoding",
    "member",
    "bipartite",
    "skip_bad_rows",
)
_UNIT_SPELLINGS = {"µs": "us", "μs": "us", "min": "m", "seconds": "s", "milliseconds": "ms"}
_DELIMITER_WORDS = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}


def _items(value: Any) -> tuple[str, ...]:
    if not str(value).isprintable():
        raise ValueError("expected printable items with commas between them")
    listed = value if isinstance(value, tuple) else str(value).split(",")
    return tuple(str(item).strip() for item in listed)


def _columns(value: Any) -> tuple[str, ...]:
    if len(items := _items(value)) < 2:
        raise ValueError("expected at least two columns, as in u,v,_,time or u=buyer,v=seller")
    return items


def _comment_marks(value: Any) -> tuple[str, ...] | None:
    if value is None:
        return None
    return () if str(value).lower() == "none" else tuple(filter(None, _items(value)))


def _time_unit(value: Any) -> str:
    return choice("ns", "us", "ms", "s", "m", "h", "d")(_UNIT_SPELLINGS.get(value, value))


def _delimiter(value: Any) -> str | None:
    if value is None:
        return None
    mark = _DELIMITER_WORDS.get(str(value).lower(), str(value))
    if len(mark) != 1 or mark not in string.punctuation + " \t" or mark == '"':
        raise ValueError("expected tab, space, or one punctuation mark other than a quote")
    return mark


def _encoding(value: Any) -> str:
    if not is_text_encoding(str(value)):
        raise ValueError("expected the name of an encoding, such as utf-8, cp1251 or shift_jis")
    return str(value)


@dataclass(frozen=True, kw_only=True)
class FileSettings:
    columns: tuple[str, ...] | None = setting(
        None,
        "What a file's columns hold, as u,v,_,time,op or as u=buyer,v=seller,time=4; "
        "actor= and item= stand for u= and v=.",
        parse=optional(_columns),
    )
    time_unit: str | None = setting(
        None, "The unit of a file's times: ns, us, ms, s, m, h or d.", parse=optional(_time_unit)
    )
    date_order: str | None = setting(
        None, "How to read 01/02/2024: dmy or mdy.", parse=optional(choice("dmy", "mdy"))
    )
    delimiter: str | None = setting(
        None, "What parts a file's cells: tab, space or a mark such as ';'.", parse=_delimiter
    )
    header: bool | None = setting(
        None, "Whether a file has a header row: yes or no.", parse=optional(boolean)
    )
    encoding: str | None = setting(
        None, "The encoding of a file with no byte-order mark.", parse=optional(_encoding)
    )
    member: str | None = setting(
        None, "The file to read from an archive that holds several.", parse=optional(text)
    )
    bipartite: bool = setting(
        False, "Give each of the two id columns or fields vertices of its own.", parse=boolean
    )
    comment_marks: tuple[str, ...] | None = setting(
        None,
        "What starts a comment line in a table, in place of #,%,//; or none.",
        parse=_comment_marks,
    )
    normalize_ids: bool = setting(
        True, "Compose the accents of a file's ids (Unicode NFC).", parse=boolean
    )
    skip_bad_rows: bool = setting(
        False, "Count a file's bad rows and go on, rather than stop at the first.", parse=boolean
    )
