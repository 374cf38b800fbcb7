"""Formats whose first lines say what they are: KONECT, Matrix Market and DIMACS."""

import re

from stream_qc.errors import InputError
from stream_qc.formats.files.layout import Layout
from stream_qc.formats.files.sample import Sample
from stream_qc.text import quoted
from stream_qc.updates import Op

_KONECT = re.compile(r'[ \t"]*%[ \t]*(sym|asym|bip)\b[ \t,;"]*([\w-]*)', re.I)
_KONECT_SIZE = re.compile(r'[ \t"]*%[ \t]*(\d{1,18})\b')
_MATRIX_MARKET = re.compile(r"[ \t]*%%?[ \t]*MatrixMarket[ \t]+matrix[ \t]+(\w+)", re.I)
_MAX_LINES_ABOVE = 10
_DIMACS_PROBLEM = re.compile(r"p[ \t]+[A-Za-z]+[ \t]+\d+[ \t]+(\d{1,18})\s*")


def declared_layout(start: str, text: bytes) -> Layout | None:
    """`start` is the beginning of `text`, decoded."""
    lines = start.split("\n")
    for at, line in enumerate(lines[:_MAX_LINES_ABOVE]):
        if found := _MATRIX_MARKET.match(line):
            return _matrix_market(found[1].lower(), text, at + 1)
        if found := _KONECT.match(line):
            layout = _konect(found[1].lower(), found[2].lower(), at + 1)
            if size := _KONECT_SIZE.match("".join(lines[at + 1 : at + 2])):
                layout.declared_rows, layout.lines_before_rows = int(size[1]), at + 2
            if any(above.strip(" \t,;")[:1] not in "#%`" for above in lines[:at]):
                layout.doubts.append(f"the text above line {at + 1} is skipped as a title")
            return layout
        if re.match(r"\s*\d+[\s,;]+\d", line):  # Rows have begun.
            break
    return _dimacs(lines, text)


def _konect(shape: str, weights: str, line: int) -> Layout:
    return Layout(
        format=f"KONECT text ({f'{shape} {weights}'.strip()})",
        comment_marks=("%", "#"),
        columns={"u": 0, "v": 1, "sign" if weights == "dynamic" else "weight": 2, "time": 3},
        time_optional=True,
        bipartite=shape == "bip",
        directed=shape == "asym",
        lines_before_rows=line,
    )


def _matrix_market(storage: str, text: bytes, banner_line: int) -> Layout:
    if storage != "coordinate":
        raise InputError(
            f"this Matrix Market file is stored as {quoted(storage)}, not as a list of entries. "
            "Write it as a sparse matrix (coordinate)."
        )
    layout = Layout(format="Matrix Market", comment_marks=("%",), columns={"u": 0, "v": 1})
    rows = Sample.of(text, layout.delimiter, layout.comment_marks, _MAX_LINES_ABOVE).rows
    for line, size in [row for row in rows if row.line >= banner_line][:1]:
        if len(size) != 3 or not all(re.fullmatch(r"[0-9]{1,18}", cell) for cell in size):
            raise InputError(
                f"line {line + 1}: expected Matrix Market's size line, 'rows columns entries'."
            )
        layout.lines_before_rows = line + 1
        layout.bipartite = int(size[0]) != int(size[1])
        layout.declared_rows = int(size[2])
    return layout


def _dimacs(lines: list[str], text: bytes) -> Layout | None:
    uncommented = ((n, s) for n, s in enumerate(lines, 1) if s.strip() and s[0] not in "c%#`")
    number, line = next(uncommented, (0, ""))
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
    if Sample.of_rows(text, layout).holds(0, str.isalpha):
        layout.columns = {"op": 0, "u": 1, "v": 2}
        layout.op_words = {"e": Op.ADD, "a": Op.ADD}
    return layout
