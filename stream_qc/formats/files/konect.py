"""Writes updates as KONECT text that `read_graph` reads back."""

import re
from typing import IO

import numpy as np

from stream_qc.updates import Op, Updates

AGES_LINE = "% times are ages: each edge was last added at its time, and one with none has no age"
_ROWS_PER_WRITE = 65_536
_NEEDS_QUOTES = re.compile(r'[\s"\0]|^[%#`]|^---')


def write_konect(updates: Updates, file: IO[bytes], *, ages: bool = False) -> None:
    """Write one row an add or delete. An id with white space or a leading % or # is quoted.

    With `ages`, the header tells whoever loads it as an initial graph to keep the times.
    """
    updates = updates[updates.op != Op.TICK]
    timed = not np.isnan(updates.ts).all()
    dynamic = bool((updates.op == Op.DELETE).any())
    file.write(f"% sym {'dynamic' if dynamic else 'unweighted'}\n".encode())
    if ages and timed:
        file.write(f"{AGES_LINE}\n".encode())
        updates = updates[np.argsort(updates.ts, kind="stable")]
    for start in range(0, len(updates), _ROWS_PER_WRITE):
        lines = []
        for u, v, op, ts in updates[start : start + _ROWS_PER_WRITE].rows():
            weight = (" -1" if op == Op.DELETE else " 1") if dynamic or timed else ""
            time = f" {ts or 0!r}".removesuffix(".0") if timed else ""
            if ages and ts is None:
                time = ""
            lines.append(f"{_cell(u)} {_cell(v)}{weight}{time}\n")
        file.write("".join(lines).encode())


def _cell(name: str) -> str:
    return '"' + name.replace('"', '""') + '"' if _NEEDS_QUOTES.search(name) else name
