"""The report's pictures, as SVG that stretches to its box. Their size is bounded by the bins."""

import heapq
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from stream_qc.views.page.axis import BINS, Axis, Floats
from stream_qc.views.page.history import Group, History

SHADES = 4
_CANDIDATES = 2000


@dataclass(frozen=True, slots=True)
class Member:
    name: str
    share: float  # of the axis
    presence: Floats  # in each bin, from 0 to 1


def svg(content: str, height: int, label: str) -> str:
    return (
        f'<svg viewBox="0 0 {BINS} {height}" preserveAspectRatio="none" role="img" '
        f'aria-label="{label}">{content}</svg>'
    )


def curve(axis: Axis, values: Floats, bottom: float, top: float, *, filled: bool) -> str:
    """A line through each bin's mean over a band from its least to its greatest. NaN is a gap."""
    low, high = axis.extremes(values)
    weight = axis.average(1.0 - np.isnan(values))
    mean = np.where(weight > 1e-9, axis.average(np.nan_to_num(values)) / weight.clip(1e-9), high)
    low, mean, high = ((top - each) / (top - bottom) * 100 for each in (low, mean, high))
    shapes = []
    for start, end in runs(~np.isnan(high)):
        line, upper, lower = (steps(start, each[start:end]) for each in (mean, high, low))
        if filled:
            shapes.append(
                f'<polygon class="area" points="{start},100 {" ".join(line)} {end},100"/>'
            )
        shapes.append(f'<polygon class="band" points="{" ".join(upper + lower[::-1])}"/>')
        shapes.append(f'<polyline points="{" ".join(line)}"/>')
    return "".join(shapes)


def group_colours(axis: Axis, groups: list[Group]) -> list[int]:
    """For each bin, the rank of the group that holds it, from 1; else 0."""
    colours = np.zeros(BINS, int)
    for rank, group in reversed(list(enumerate(groups, 1))):
        start, end = group_bins(axis, group)
        colours[start:end] = rank
    return list(colours.tolist())


def group_bins(axis: Axis, group: Group) -> tuple[int, int]:
    start = int(axis.places[group.start])
    return start, max(int(axis.places[group.end if group.ended else -1]), start + 1)


def chosen_members(history: History, axis: Axis, rows: int) -> list[Member]:
    """Long-standing members from all along the axis, ordered so that a group lies together."""

    def places_of(name: str) -> Floats:
        turns = axis.places[np.asarray(history.turns[name])]
        return np.append(turns, BINS) if len(turns) % 2 else turns

    def length(name: str) -> float:
        places = places_of(name)
        return float((places[1::2] - places[::2]).sum())

    members = []
    for name in heapq.nlargest(max(rows, _CANDIDATES), sorted(history.turns), key=length):
        places = places_of(name)
        presence = axis.average(np.resize([1.0, 0.0], len(places) - 1), places)
        # However brief a stay is, it shows.
        joins = places[::2].astype(np.intp)
        presence[joins] = np.maximum(presence[joins], 1e-3)
        members.append(Member(name, length(name) / BINS, presence))
    chosen = _spread(members, rows) if len(members) > rows else members
    return sorted(chosen, key=lambda member: np.average(np.arange(BINS), weights=member.presence))


def _spread(members: list[Member], rows: int) -> list[Member]:
    """Choose by presence, which counts for less in a bin with each row that shows there."""
    presence = np.array([member.presence for member in members])
    shown, chosen = np.ones(BINS), []
    for _ in range(rows):
        best = int((presence @ shown**-2).argmax())
        chosen.append(members[best])
        shown += presence[best]
        presence[best] = 0
    return chosen


def presence_bars(presence: Floats, colours: list[int]) -> str:
    """A bar for each stay, paler in a bin where the presence is below 1."""
    shades = np.ceil(presence.round(6).clip(0, 1) * SHADES).astype(int).tolist()
    outlines: dict[tuple[int, int], str] = {}
    start = 0
    for look, bins in groupby(zip(shades, colours, strict=True)):
        width = len(list(bins))
        if look[0]:
            outlines[look] = outlines.get(look, "") + f"M{start} 0h{width}v1H{start}"
        start += width
    return "".join(
        f'<path class="g{colour}" opacity="{shade / SHADES:g}" d="{outline}"/>'
        for (shade, colour), outline in outlines.items()
    )


def runs(mask: np.ndarray) -> list[tuple[int, int]]:
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def steps(start: int, heights: Floats) -> list[str]:
    """The corners of a staircase with one tread for each bin."""
    corners = []
    for height, bins in groupby(heights.round(1).tolist()):
        end = start + len(list(bins))
        corners += [f"{start},{height:g}", f"{end},{height:g}"]
        start = end
    return corners
