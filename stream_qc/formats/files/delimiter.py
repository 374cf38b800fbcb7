"""Works out what parts a table's cells, and what starts its comments."""

import re
from typing import NamedTuple, Self

from stream_qc.formats.files.header import find_named_header
from stream_qc.formats.files.layout import WHITE_SPACE, Layout
from stream_qc.formats.files.sample import Sample, is_number

# The first is the least likely to stand inside a cell.
DELIMITER_NAMES = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars", " ": "spaces"}
COMMENT_MARKS = ("#", "%", "//")
_COMMENT_MARKS_AMONG_TAGS = ("# ", "%", "//")
_ROWS_COMPARED = 200


class _Merit(NamedTuple):
    """How well a delimiter suits a file, the weightiest reason first."""

    parts_most_rows: bool
    shows_header: bool
    is_mark: bool  # Spaces also stand inside names and after commas.
    evenness: float

    @classmethod
    def of(cls, delimiter: str, sample: Sample) -> Self:
        return cls(
            sample.share_of_rows(lambda cells: len(cells) > 1) >= 0.5,
            find_named_header(sample, []) is not None,
            delimiter != WHITE_SPACE and sample.width > 0,
            sample.share_of_rows(lambda cells: len(cells) == sample.width),
        )


def choose_delimiter(text: bytes, layout: Layout) -> None:
    samples = {
        delimiter: Sample.of(text, delimiter, layout.comment_marks, _ROWS_COMPARED)
        for delimiter in DELIMITER_NAMES
    }
    merits = {delimiter: _Merit.of(delimiter, sample) for delimiter, sample in samples.items()}
    best = max(merits, key=merits.__getitem__)
    merit = merits[best]
    tabs_and_spaces = best == "\t" and merits[WHITE_SPACE].evenness == 1 > merit.evenness
    if not merit.is_mark or tabs_and_spaces:
        return
    if not merit.shows_header:
        if _is_spaced(samples[WHITE_SPACE], samples[best]):
            return
        layout.doubts += [
            f"{DELIMITER_NAMES[best]} are taken to part the cells, but {name} could too; "
            "--delimiter sets it"
            for rival, name in DELIMITER_NAMES.items()
            if rival != best and merits[rival] == merit
        ]
    layout.delimiter = best


def _is_spaced(by_spaces: Sample, by_other: Sample) -> bool:
    """Tell rows such as "1 2 0,5" and "1 2<tab>1 1700000000" from ids with spaces in them."""

    def starts_with_edge(cells: list[str]) -> bool:
        numbers = len(cells) > 1 and all(is_number(c) and "," not in c for c in cells[:2])
        return numbers or (len(cells) > 2 and cells[2].startswith("{"))

    spaces_left = by_other.share_of_rows(lambda cells: any(" " in cell for cell in cells[:2]))
    return spaces_left > 0.5 and by_spaces.share_of_rows(starts_with_edge) > 0.5


def keep_tags(text: bytes, layout: Layout) -> None:
    """Where ids are tags such as #python, only a "#" with a space after it starts a comment."""
    sample = Sample.of(text, layout.delimiter, _COMMENT_MARKS_AMONG_TAGS)
    if any(re.fullmatch(r"#\w+", cell) for cell in sample.values(1)):
        layout.comment_marks = _COMMENT_MARKS_AMONG_TAGS
