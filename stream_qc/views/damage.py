"""Finds what makes a well-formed event impossible to draw."""

from stream_qc.events import Event, GroupEvent

# Far beyond any real count or time, and safe to compute with.
_MAX_NUMBER = 1e20


def damage(event: Event) -> str | None:
    """What is wrong with the event, if anything."""
    if not max(abs(event.update), abs(event.ts or 0), abs(event.density)) < _MAX_NUMBER:
        return "a number is out of range"
    if not isinstance(event, GroupEvent):
        return None
    ids = [id_ for id_ in (event.group, event.split_from, event.merged_into) if id_ is not None]
    if min(ids) < 1 or max(ids) >= _MAX_NUMBER:
        return "a group id is out of range"
    if event.group in ids[1:]:
        return "a group splits from or merges into itself"
    if not event.size == len(event.members) == len(event.ties):
        return "size, members and ties differ in length"
    if (event.type == "vanished") == bool(event.members):
        return "a group must have members until it vanishes, and none then"
    if event.ties and not 0 <= min(event.ties) <= max(event.ties) < event.size:
        return "a count of ties is out of range"
    return None
