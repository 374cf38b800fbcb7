"""Formats whose first lines say what they are: KONECT, Matrix Market and DIMACS."""

import re

from stream_qc.errors import InputError
from stream_qc.formats.files.layout import Layout
from stream_qc.formats.files.sample import Sample
from stream_qc.text import quoted
from stream_qc.updates import Op

_KONECT = re.compile(
    r"\s*%[ \t]*(sym|asym|bip)\b[ \t,;]*([\w-]*).*\n?(?:\s*%[ \t]*(\d{1,18})\s)?", re.I
)
_MATRIX_MARKET = re.compile(r"\s*%%?[ \t]*MatrixMarket[ \t]+matrix[ \t]+(\w+)", re.I)
_DIMACS_PROBLEM = re.compile(r"p[ \t]+[A-Za-z]+[ \t]+\d+[ \t]+(\d{1,18})\s*")


def declared_layout(start: str, text: bytes) -> Layout | None:
    """`start` is the beginning of `text`, decoded."""
    if found := _MATRIX_MARKET.match(start):
        return _matrix_market(found[1].lower(), text)
    if found := _KONECT.match(start):
        return _konect(found[1].lower(), found[2].lower(), found[3])
    return _dimacs(start, text)


def _konect(shape: str, weights: str, rows: str | None) -> Layout:
    return Layout(
        format=f"KONECT text ({f'{shape} {weights}'.strip()})",
        comment_marks=("%", "#"),
        columns={"u": 0, "v": 1, "sign" if weights == "dynamic" else "weight": 2, "time": 3},
        time_optional=True,
        bipartite=shape == "bip",
        directed=shape == "asym",
        declared_rows=int(rows) if rows else None,
    )


def _matrix_market(storage: str, text: bytes) -> Layout:
    if storage != "coordinate":
        raise InputError(
            f"this Matrix Market file is stored as {quoted(storage)}, not as a list of entries. "
            "Write it as a sparse matrix (coordinate)."
        )
    layout = Layout(format="Matrix Market", comment_marks=("%",), columns={"u": 0, "v": 1})
    for line, size in Sample.of(text, layout.delimiter, layout.comment_marks, 1).rows:
        if len(size) != 3 or not all(re.fullmatch(r"[0-9]{1,18}", cell) for cell in size):
            raise InputError(
                f"line {line + 1}: expected Matrix Market's size line, 'rows columns entries'."
            )
        layout.lines_before_rows = line + 1
        layout.bipartite = int(size[0]) != int(size[1])
        layout.declared_rows = int(size[2])
    return layout


def _dimacs(start: str, text: bytes) -> Layout | None:
    lines = enumerate(start.split("\n"), 1)
    number, line = next(((n, s) for n, s in lines if s.strip() and s[0] not in "c%#"), (0, ""))
    if not (problem := _DIMACS_PROBLEM.fullmatch(line)):
        return None
    layout = Layout(
        format="DIMACS",
        comment_marks=("c", "n ", "n\t", "%", "#"),
        columns={"u": 0, "v": 1},
        lines_before_rows=number,
        declared_rows=int(problem[1]),
    )
    # The PACE challenge's dialect leaves the letter off its edge lines.
    if Sample.of(text, layout.delimiter, layout.comment_marks).after(1).holds(0, str.isalpha):
        layout.columns = {"op": 0, "u": 1, "v": 2}
        layout.op_words = {"e": Op.ADD, "a": Op.ADD}
    return layout
