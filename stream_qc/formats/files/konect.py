"""Writes updates as KONECT text that `read_graph` reads back."""

import re
from typing import IO

import numpy as np

from stream_qc.updates import Op, Updates

_ROWS_PER_WRITE = 65_536
_NEEDS_QUOTES = re.compile(r'[\s"\0]|^[%#`]|^---')


def write_konect(updates: Updates, file: IO[bytes]) -> None:
    """Write one row an add or delete. An id with white space or a leading % or # is quoted."""
    updates = updates[updates.op != Op.TICK]
    timed = not np.isnan(updates.ts).all()
    dynamic = bool((updates.op == Op.DELETE).any())
    file.write(f"% sym {'dynamic' if dynamic else 'unweighted'}\n".encode())
    for start in range(0, len(updates), _ROWS_PER_WRITE):
        lines = []
        for u, v, op, ts in updates[start : start + _ROWS_PER_WRITE].rows():
            weight = (" -1" if op == Op.DELETE else " 1") if dynamic or timed else ""
            time = f" {ts or 0!r}".removesuffix(".0") if timed else ""
            lines.append(f"{_cell(u)} {_cell(v)}{weight}{time}\n")
        file.write("".join(lines).encode())


def _cell(name: str) -> str:
    return '"' + name.replace('"', '""') + '"' if _NEEDS_QUOTES.search(name) else name
