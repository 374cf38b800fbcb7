"""Events made from a list of sets, or of changes to groups."""

from stream_qc.events import Event, GroupEvent, LinkedEvent, encode_event

HOSTILE = [
    "<script>alert(1)</script>",
    '"><img src=x onerror=alert(1)>',
    "\x1b[2J\x1b]0;owned\x07",
    "\x9b31m\u202eright\r\n",
    "[bold]x[/nope] :smile:",
]

CARDS = [f"card-{i}" for i in (7, 3, 9, 0, 1, 8, 2, 6, 4, 5)]
URLS = [f"https://example.com/{'story/' * 678}?id={i:04}" for i in range(10)]

# Group 3 splits from group 1, and then group 2 merges into a group that appears after it.
SPLIT_AND_MERGE = [
    (1, "abcdefgh"),
    (2, "uvw"),
    (1, "abcde", {"ties": [4, 4, 3, 3, 2], "edges": 8, "density": 0.8}),
    (3, "fgh", {"split_from": 1}),
    (2, "", {"merged_into": 4}),
    (4, "tuvwxyz"),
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


def linked_events(changes, graph="default", times=None):
    """A change is (members, evidence)."""
    events = events_of([members for members, _ in changes], graph, times)
    for event, (_, evidence) in zip(events, changes, strict=True):
        yield LinkedEvent(**event.to_dict(), evidence=evidence)


def group_events(changes, graph="default", times=None, first_seq=1):
    """A change is (id, members) or (id, members, fields). All members are tied by default."""
    groups = {}
    for at, (group, members, *fields) in enumerate(changes):
        ts = times[at] if times else 1.7e9 + 60 * (at + 1)
        *_, event = events_of([groups.get(group, ()), members], graph, [ts, ts])
        groups[group], seq = event.members, first_seq + at
        given = {"seq": seq, "update": 10 * seq, "ties": [event.size - 1] * event.size}
        yield GroupEvent(**event.to_dict() | given | dict(*fields), group=group)


def as_lines(events):
    return b"".join(encode_event(event) + b"\n" for event in events)
