"""What the log says of actions that met fewer actors than `link_within` promises."""

import heapq
from collections.abc import Mapping

from stream_qc.ignore_list import line_for_item
from stream_qc.settings.engine import EngineSettings
from stream_qc.settings.fields import show

_MOST_ITEMS_NAMED = 5


def of_cuts(settings: EngineSettings, cuts: int, by_item: Mapping[str, int]) -> str:
    worst = heapq.nlargest(_MOST_ITEMS_NAMED, by_item.items(), key=lambda each: each[1])
    items = ", ".join(f"{line_for_item(item)} ({count:,} cut)" for item, count in worst)
    return (
        f"link_limit {settings.link_limit} cut the meetings of {cuts:,} action(s). Put each "
        f"innocent item, without its count, on a line of the --ignore file: {items}"
    )


def of_lateness(settings: EngineSettings, too_late: int) -> str:
    return (
        f"{too_late:,} action(s) came more than link_within ({show(settings.link_within)} s) "
        "behind stream time, when the actions that they should meet were forgotten. Look for a "
        "producer that lags, or one whose clock is ahead (max_clock_skew sets such records aside)"
    )
