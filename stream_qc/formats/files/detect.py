"""Works out a file's layout from its first block and the user's settings."""

import re

from stream_qc.errors import InputError
from stream_qc.formats.files import delimiter, times
from stream_qc.formats.files.declared import declared_layout
from stream_qc.formats.files.given_columns import given_columns
from stream_qc.formats.files.json_lines import json_layout
from stream_qc.formats.files.layout import Layout, fold_case
from stream_qc.formats.files.sample import Sample, is_whole_number
from stream_qc.formats.files.table_layout import lay_out_table
from stream_qc.settings import Settings
from stream_qc.updates import Op

_START_BYTES = 1 << 16
_LEADING_REMARK = re.compile(r"\s*(#|%|//|```).*")
_JSON_OBJECT = re.compile(r"\{\s*([\"'}]|\w+\s*:)")  # A table's first id may be a GUID in braces.
_AS_EDGE_LIST = "Export it as an edge list, as with networkx.write_edgelist."
_OTHER_FORMATS = {
    r"\[\s*[{\[\]]": "one JSON array. Put one object on a line: jq -c '.[]' FILE",
    r"[(\[]\s*\S+,\s*\S+[)\]],?\n": "a list of bracketed pairs. Remove the brackets.",
    r"(?i)<!doctype html|<html": "a web page, perhaps from a failed download. Fetch it again.",
    r"<\?xml|<graphml|<gexf": f"XML, such as GraphML or GEXF. {_AS_EDGE_LIST}",
    r"(Creator .*\s+)?(Version .*\s+)?graph\s+\[": f"GML. {_AS_EDGE_LIST}",
    r"(strict )?(di)?graph\b[^\n{]*\{": f"Graphviz DOT. {_AS_EDGE_LIST}",
    r"(?i)\*(vertices|network)\s": f"a Pajek network. {_AS_EDGE_LIST}",
    r"version https://git-lfs": "a Git LFS pointer. Fetch the data with git lfs pull.",
}
_USUAL_OP_WORDS = {
    Op.ADD: ("add", "added", "insert", "create", "a", "i", "+", "+1", "1"),
    Op.DELETE: ("delete", "deleted", "del", "remove", "removed", "d", "-", "-1"),
}


def detect_layout(text: bytes, settings: Settings) -> Layout:
    start = text[:_START_BYTES].decode(errors="ignore")
    if layout := declared_layout(start, text):
        sample = _lay_out_declared(text, layout, settings)
    elif _JSON_OBJECT.match(body := _without_remarks(start)):
        return json_layout(body.partition("\n")[0], settings)
    else:
        _refuse_other_formats(body)
        layout = Layout(format="", actions=settings.links, op_words=_op_words(settings))
        sample = lay_out_table(text, start, layout, settings)
    ids = [cell for end in ("u", "v") for cell in sample.values(layout.columns[end])]
    layout.numeric_ids = sum(map(is_whole_number, ids)) >= 0.75 * len(ids)
    layout.bipartite |= settings.bipartite
    if settings.where or settings.graph_field:
        layout.doubts.append("where and graph_field are for messages; every row of a table is read")
    if settings.links:  # Actors and items have separate ids already, and a row has no reverse.
        layout.actions, layout.bipartite, layout.directed = True, False, False
    return layout


def _without_remarks(start: str) -> str:
    at = 0
    while remark := _LEADING_REMARK.match(start, at):
        at = remark.end()
    return start[at:].lstrip()


def _refuse_other_formats(body: str) -> None:
    for pattern, complaint in _OTHER_FORMATS.items():
        if re.match(pattern, body[:200]):
            raise InputError(f"this is {complaint}")


def _op_words(settings: Settings) -> dict[str, Op]:
    chosen = {
        Op.ADD: settings.add_words,
        Op.DELETE: settings.delete_words,
        Op.TICK: settings.tick_words,
    }
    return {
        fold_case(word): op
        for words_of in (_USUAL_OP_WORDS, chosen)
        for op, words in words_of.items()
        for word in words
    }


def _lay_out_declared(text: bytes, layout: Layout, settings: Settings) -> Sample:
    if settings.delimiter:
        layout.delimiter = settings.delimiter
    elif not Sample.of_rows(text, layout).width:  # A spreadsheet has saved it again.
        delimiter.choose_delimiter(text, layout)
    sample = Sample.of_rows(text, layout)
    if settings.columns:
        given = given_columns(settings.columns, [], actions=settings.links)
        sign = layout.columns.get("sign")
        if sign is not None and sign not in given.values() and "op" not in given:
            given["sign"] = sign  # A dynamic file's deletes are not lost by going unmentioned.
        layout.columns, layout.op_words = given, _op_words(settings)
    elif layout.time_optional:
        layout.max_cells = max(sample.width, 4)
    times.set_unit(layout, settings.time_unit or "s")
    return sample
