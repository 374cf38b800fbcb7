"""Tells the log now and then of viral items, and of actions that came too late to meet."""

import logging
import math
import time
from collections.abc import Mapping

from stream_qc import link_warnings
from stream_qc.graph_set import GraphSet
from stream_qc.settings import Settings

log = logging.getLogger(__name__)

_SECONDS_BETWEEN_WARNINGS = 60


class LinkLog:
    def __init__(self, settings: Settings, graphs: GraphSet) -> None:
        self._settings = settings
        self._graphs = graphs
        self._cuts = self._too_late = 0  # Since the last warning of each.
        self._next_of_cuts = self._next_of_lateness = -math.inf

    def note(self, counts: Mapping[str, int]) -> None:
        self._cuts += counts.get("cut_actions", 0)
        self._too_late += counts.get("too_late_actions", 0)

    def write(self, *, at_once: bool) -> None:
        now = time.monotonic()
        if self._cuts and (at_once or now >= self._next_of_cuts):
            items = self._graphs.take_cut_items()
            log.warning("%s", link_warnings.of_cuts(self._settings, self._cuts, items))
            self._cuts, self._next_of_cuts = 0, now + _SECONDS_BETWEEN_WARNINGS
        if self._too_late and (at_once or now >= self._next_of_lateness):
            log.warning("%s", link_warnings.of_lateness(self._settings, self._too_late))
            self._too_late, self._next_of_lateness = 0, now + _SECONDS_BETWEEN_WARNINGS
