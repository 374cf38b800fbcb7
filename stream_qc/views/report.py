"""The report: one HTML page with no script, which loads nothing."""

import html
from collections.abc import Sequence
from importlib.resources import files

from stream_qc.views import words
from stream_qc.views.page import group_sections, largest, markup
from stream_qc.views.page.group_history import GroupHistory
from stream_qc.views.page.history import History, Timeline
from stream_qc.views.page.options import Options

_LARGEST, _GROUPS = "Largest quasi-clique", "Dense groups"

_PAGE = """<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>{title} · stream-qc</title>
<style>{style}</style>
</head>
<body>
<header><h1>{subject}</h1><p>stream-qc · {heading} · {totals}</p></header>
{body}
</body>
</html>
"""


def render_report(histories: Sequence[Timeline], title: str, options: Options) -> str:
    """Draw each history in the form that suits its events."""
    of_groups = [history for history in histories if isinstance(history, GroupHistory)]
    of_largest = [history for history in histories if isinstance(history, History)]
    parts = group_sections.sections(of_groups, options)
    if of_groups and of_largest:
        parts.append(f"<header><h1>{_LARGEST}</h1><p>from the events without a group</p></header>")
    parts += largest.sections(of_largest, options)
    sheets = ["report.css", "groups.css"] if of_groups else ["report.css"]
    if any(history.has_evidence for history in histories):
        sheets.append("evidence.css")
    graphs, events = len({history.graph for history in histories}), sum(map(len, histories))
    return _PAGE.format(
        title=html.escape(words.name(title)),
        style="".join((files(__package__) / "page" / name).read_text("utf-8") for name in sheets),
        subject=_GROUPS if of_groups else _LARGEST,
        heading=markup.name(title),
        totals=f"{words.count(graphs, 'graph')} · {words.count(events, 'event')}",
        body="\n".join(parts) or "<section><p>There are no events to draw.</p></section>",
    )
