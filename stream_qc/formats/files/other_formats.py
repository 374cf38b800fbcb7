"""Recognises what is no list of edges, to refuse it by name before it can pass for one."""

import re

from stream_qc.errors import InputError
from stream_qc.formats.files.refusals import unclear
from stream_qc.formats.files.sample import Sample, is_whole_number
from stream_qc.native._tables import parse_number

_AS_EDGE_LIST = "Export it as an edge list, as with networkx.write_edgelist."
_ONE_EDGE_A_LINE = "Write one edge on a line; --columns u,v reads it as an edge list after all."
_BEGINNINGS = {
    r"\[\s*[{\[\]]": "one JSON array. Put one object on a line: jq -c '.[]' FILE",
    r"[(\[]\s*\S+,\s*\S+[)\]],?\n": "a list of bracketed pairs. Remove the brackets.",
    r"(?s)<.*schemas-microsoft-com:office|<.*opendocument": "a workbook. Save the sheet as CSV.",
    r"(?i)<!doctype html|<html": "a web page, perhaps from a failed download. Fetch it again.",
    r"<[?!]|<graph|<gexf": f"XML, such as GraphML or GEXF. {_AS_EDGE_LIST}",
    r"(Creator .*\s+)?(Version .*\s+)?graph\s+\[": f"GML. {_AS_EDGE_LIST}",
    r"(strict )?(di)?graph\b[^\n{]*\{": f"Graphviz DOT. {_AS_EDGE_LIST}",
    r"(?i)\*(vertices|network)\s": f"a Pajek network. {_AS_EDGE_LIST}",
    r"version https://git-lfs": "a Git LFS pointer. Fetch the data with git lfs pull.",
}
_LABELLED_LINE = re.compile(r"[^\s,;:|]+ ?:(?:[ \t]|$|\d+(?:[, ]+\d+)+$)")


def refuse_by_beginning(body: str) -> None:
    for pattern, complaint in _BEGINNINGS.items():
        if re.match(pattern, body[:1000]):
            raise InputError(f"this is {complaint}")


def refuse_by_shape(body: str, sample: Sample, *, named: bool) -> None:
    """`sample` has the rows below any header, and `named` says that there is one."""
    lines = [line.strip() for line in body.split("\n") if not line.startswith(("%", "#"))]
    if not named and _is_metis(lines):
        what = "a METIS file, whose lines list the neighbours of each vertex in turn"
    elif _is_matrix(sample):
        what = "an adjacency matrix, which Tracker takes as a SciPy matrix"
    elif _is_labelled(lines) or _lists_neighbours(sample, named=named):
        what = "an adjacency list, as networkx.read_adjlist reads"
    else:
        return
    raise unclear(f"this looks like {what}", [[line] for line in lines[:4]], _ONE_EDGE_A_LINE)


def _is_matrix(sample: Sample) -> bool:
    square = sample.width > 3 and abs(len(sample.rows) - sample.width) <= 1
    return (square or sample.width > 100) and all(
        sample.holds(column, lambda cell: parse_number(cell) in (0, 1), 1)
        for column in range(1, min(sample.width, 100))
    )


def _is_metis(lines: list[str]) -> bool:
    """The first line is `vertices edges [format [weights]]`."""
    if not (
        counts := re.fullmatch(
            r"(\d+)\s+\d+(?:\s+([01]{1,3})(?:\s+(\d))?)?", lines[0] if lines else ""
        )
    ):
        return False
    sizes, weights, edge_weights = map(int, (counts[2] or "").zfill(3))
    skipped = sizes + weights * int(counts[3] or 1)
    lists = {
        str(vertex): line.split()[skipped :: 1 + edge_weights]
        for vertex, line in enumerate(lines[1:1000], 1)
    }
    last = max((int(vertex) for vertex, others in lists.items() if others), default=0)
    return last <= float(counts[1]) and _is_mutual(lists)


def _is_mutual(lists: dict[str, list[str]]) -> bool:
    arcs = {(u, v) for u, others in lists.items() for v in others if v in lists}
    return len(arcs) >= 4 and sum(u != v and (v, u) in arcs for u, v in arcs) > 0.95 * len(arcs)


def _is_labelled(lines: list[str]) -> bool:
    rows = [line for line in lines[:1000] if line]
    return len(rows) > 1 and sum(bool(_LABELLED_LINE.match(s)) for s in rows) > 0.8 * len(rows)


def _lists_neighbours(sample: Sample, *, named: bool) -> bool:
    """No two lines start with the same id, and ids go on past the second cell."""
    rows = [cells for _, cells in sample.rows if cells]
    if sample.width == 2:  # The list may be one cell.
        rows = [
            [row[0], *re.findall(r"[^,;]+", ",".join(row[1:]).replace(", ", ","))] for row in rows
        ]
    elif named:
        return False
    lists = {row[0]: row[1:] for row in rows}
    further = [cell for row in rows for cell in row[2:]]
    if len(lists) < max(len(rows), 4) or len(further) < max(len(rows) / 5, 2):
        return False
    ids = {cell for row in rows for cell in row[:2]}
    known = sum(cell in ids for cell in further) / len(further)
    if (widths := len(set(map(len, rows)))) > 1:
        return known >= 0.5 or (widths > 2 and all(map(is_whole_number, further)))
    distinct = all(len(set(row)) == len(row) for row in rows)
    return _is_mutual(lists) or (known == 1 and distinct and len(rows[0]) > 3)
