"""Decides which of a graph's groups get the room on the page."""

from itertools import chain, islice, zip_longest

from stream_qc.views.page.axis import Axis
from stream_qc.views.page.group_history import GroupHistory, Life


def ranked(history: GroupHistory, axis: Axis) -> list[Life]:
    """All groups, taken in turn from the largest, the largest still live, and the longest-lived."""
    lives = list(history.lives.values())
    lengths = {life: axis.length(life.events[0], life.last_event) for life in lives}
    largest = sorted(lives, key=lambda life: (-life.peak, -lengths[life]))
    live = sorted((life for life in largest if not life.ended), key=lambda life: -life.sizes[-1])
    longest = sorted(largest, key=lambda life: -lengths[life])
    # The largest get every other turn.
    in_turn = chain.from_iterable(zip_longest(largest[::2], live, largest[1::2], longest))
    return [life for life in dict.fromkeys(in_turn) if life]


def timeline_rows(
    history: GroupHistory, chosen: list[Life], ranking: list[Life], rows: int
) -> list[Life]:
    """The chosen groups and the best of the rest, with their largest relatives, ordered to draw."""
    drawn = dict.fromkeys(chosen)
    for life in chain(chosen, ranking):
        if len(drawn) >= rows:
            break
        relatives = sorted(history.relatives(life), key=lambda other: -other.peak)
        # The chosen groups' relatives may take half of the rows.
        most = rows // 2 // len(chosen) if life in chosen else 1
        drawn |= dict.fromkeys([life, *relatives[:most]])
    return _families_together(history, set(islice(drawn, max(rows, len(chosen)))))


def _families_together(history: GroupHistory, left: set[Life]) -> list[Life]:
    """Oldest first, but a group's relatives follow it, which keeps the arrows short."""

    def newest_first(lives: set[Life]) -> list[Life]:
        return sorted(lives, key=lambda life: -life.events[0])

    ordered, stack = [], newest_first(left)
    while stack:
        if (life := stack.pop()) in left:
            left.remove(life)
            ordered.append(life)
            stack += newest_first(left.intersection(history.relatives(life)))
    return ordered
