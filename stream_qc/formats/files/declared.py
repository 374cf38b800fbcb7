"""Formats whose first lines say what they are: KONECT, Matrix Market and DIMACS."""

import re

from stream_qc.errors import InputError
from stream_qc.formats.files.layout import Layout
from stream_qc.formats.files.sample import SAMPLE_ROWS, Sample
from stream_qc.native._tables import parse_number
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
            layout.ages = any(s.startswith("% times are ages") for s in lines[at + 1 : at + 4])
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
    layout.lines_before_rows = banner_line
    if (sample := Sample.of_rows(text, layout)).rows:
        size, below = _size_line(sample), len(sample.rows) - 1
        # A cut file has too few entries. If there are far too many, this line is one of them.
        if not size or (size[2] != below and (below > 2 * size[2] or not _fits(sample, size))):
            raise InputError(
                f"line {sample.rows[0].line + 1}: expected Matrix Market's size line, "
                "'rows columns entries', with no % before it."
            )
        _take_size_line(sample, size, layout)
    return layout


def matrix_with_no_banner(text: bytes) -> Layout | None:
    """Recognise Matrix Market by a first row that gives the size of the others."""
    layout = Layout(format="Matrix Market with no banner", comment_marks=("%", "#"))
    if not (size := _size_line(Sample.of_rows(text, layout, 1))):
        return None
    sample = Sample.of_rows(text, layout)
    below, square = sample.after(1), size[0] == size[1]
    counted = size[2] == len(below.rows) or size[2] > len(below.rows) > SAMPLE_ROWS // 2
    # Among rows of three cells, the first may fit by chance.
    alone = below.width == 2 or (square and size[2] > size[0])
    if not square and not alone:
        lines = text.rstrip().count(b"\n") - sample.rows[0].line
        counted = size[2] == lines > 4
    if not (below.rows and _fits(sample, size) and (counted or (square and alone))):
        return None
    layout.columns = {"u": 0, "v": 1}
    _take_size_line(sample, size, layout)
    return layout


def _size_line(sample: Sample) -> list[int]:
    cells = sample.rows[0].cells if sample.rows else []
    whole = len(cells) == 3 and all(re.fullmatch(r"[0-9]{1,18}", cell) for cell in cells)
    return [*map(int, cells)] if whole else []


def _fits(sample: Sample, size: list[int]) -> bool:
    def within(column: int) -> bool:
        numbers = map(parse_number, sample.counts(column))
        return all(number is not None and number <= size[column] for number in numbers)

    return within(0) and within(1)


def _take_size_line(sample: Sample, size: list[int], layout: Layout) -> None:
    layout.lines_before_rows = sample.rows[0].line + 1
    layout.bipartite, layout.declared_rows = size[0] != size[1], size[2]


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
