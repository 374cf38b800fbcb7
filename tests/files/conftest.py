import logging
from dataclasses import dataclass

import pytest

from stream_qc.errors import InputError
from stream_qc.formats.files import read_graph
from stream_qc.settings import load_settings


@dataclass
class Reading:
    """A file's rows, each written as "u v", "u v @time" or "-u v @time", and what was said."""

    rows: list[str]
    description: str
    warnings: str


def spell(u, v, op, ts):
    edge = "tick" if op.name == "TICK" else f"{'-' * op}{u} {v}"
    return edge if ts is None else f"{edge} @{ts!r}".removesuffix(".0")


@pytest.fixture
def read(tmp_path, caplog):
    def read(content, **settings):
        path = tmp_path / "graph"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        caplog.clear()
        with caplog.at_level(logging.WARNING, "stream_qc"):
            graph = read_graph(path, load_settings(None, settings, {}))
        rows = [spell(*row) for row in graph.updates.rows()]
        return Reading(rows, graph.description, "\n".join(caplog.messages))

    return read


@pytest.fixture
def refusal(read):
    def refusal(content, **settings):
        with pytest.raises(InputError) as raised:
            read(content, **settings)
        return str(raised.value)

    return refusal
