"""The event reader of `report`, and the page that is drawn of whatever it accepts.

The input is tried as a file, and as edits to the values of a real run's events.
"""

import json
import logging
import sys
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Any

import atheris

from fuzz.instrumentation import instrument
from stream_qc import Tracker
from stream_qc.errors import StreamQCError
from stream_qc.views.event_file import read_events
from stream_qc.views.page.gather import gather
from stream_qc.views.page.options import Options
from stream_qc.views.report import render_report

MARKUP = "<script>"
VALUES = [None, 0, 1, 2, -1, 2**31, 2**63, 10**30, 0.5, 1e-300, 1e12, -1e12, 1e308, "", "0", MARKUP]
VALUES += ["appeared", "vanished", "grew", [], [MARKUP], ["0", "0"], ["0", "1", "9"], [1, 2, 3]]
FOLDER = tempfile.TemporaryDirectory()


def events_of(**groups: Any) -> list[dict[str, object]]:
    tracker = Tracker(**groups, alpha=0.7, link_within=2, window=6)
    times = range(24)
    events = tracker.apply([t * t % 7 for t in times], [t // 6 for t in times], ts=list(times))
    return [event.to_dict() for event in events]


RUNS = [events_of(), events_of(track="all", min_size=3)]


def edited(data: bytes) -> bytes:
    events = [dict(event) for event in RUNS[data[0] % 2]]
    for row, field, value in zip(data[1::3], data[2::3], data[3::3], strict=False):
        event = events[row % len(events)]
        if field >= 240:
            events.insert(value % len(events), dict(RUNS[field % 2][row % 5]))
        else:
            event[list(event)[field % len(event)]] = VALUES[value % len(VALUES)]
    return "".join(json.dumps(event) + "\n" for event in events).encode()


def check(data: bytes) -> None:
    file = Path(FOLDER.name, "events.jsonl")
    for content in (data, edited(data[:31])) if data else ():
        file.write_bytes(content)
        with suppress(StreamQCError):
            options = Options(rows=4, by_update=len(data) % 2 == 0, draw_all=False, groups=())
            page = render_report(gather(read_events(str(file)), None), "events", options)
            assert MARKUP not in page


if __name__ == "__main__":
    logging.disable()
    instrument("stream_qc.views", "stream_qc.events")
    atheris.Setup(sys.argv, check)
    atheris.Fuzz()
