"""Events made from a list of sets."""

from stream_qc.events import Event, encode_event

HOSTILE = [
    "<script>alert(1)</script>",
    '"><img src=x onerror=alert(1)>',
    "\x1b[2J\x1b]0;owned\x07",
    "\x9b31m\u202eright\r\n",
    "[bold]x[/nope] :smile:",
]


def events_of(sets, graph="default", times=None):
    """`times` defaults to a minute between events."""
    before = set()
    for seq, members in enumerate(map(set, sets), 1):
        joined, left = sorted(members - before), sorted(before - members)
        kind = "changed" if joined and left else "grew" if joined else "shrank"
        kind = "vanished" if not members else kind if before else "appeared"
        size, ts = len(members), times[seq - 1] if times else 1.7e9 + 60 * seq
        pairs = size * (size - 1) // 2
        yield Event(graph, seq, kind, 10 * seq, ts, size, pairs, 1.0, sorted(members), joined, left)
        before = members


def as_lines(events):
    return b"".join(encode_event(event) + b"\n" for event in events)
