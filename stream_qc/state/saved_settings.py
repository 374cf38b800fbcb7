"""The engine settings inside a snapshot, and what it means to go on under others."""

import dataclasses
from collections.abc import Mapping
from functools import lru_cache
from operator import attrgetter
from typing import Any

from stream_qc.settings.engine import EngineSettings
from stream_qc.settings.fields import show
from stream_qc.settings.loading import engine_settings

_NAMES = [field.name for field in dataclasses.fields(EngineSettings)]
_values = attrgetter(*_NAMES)
_OF_SUPPORTS = ("link_within", "link_limit", "min_count")
_BESIDE_THE_SEARCH = ("window", "ignore")


def write(settings: EngineSettings) -> dict[str, str]:
    return _write(_values(settings))


def parse(written: dict[str, str]) -> EngineSettings:
    return _parse(tuple(written.items()))


def search_changes(saved: EngineSettings, now: EngineSettings) -> list[str]:
    """Describe each difference that makes a maintainer's saved state useless."""
    before, after = write(saved), write(now)
    changed = (
        name for name in _NAMES if before[name] != after[name] and name not in _BESIDE_THE_SEARCH
    )
    return [f"{name} was {before[name]} and is now {after[name]}" for name in changed]


def other_meaning(saved: Mapping[str, str], now: Mapping[str, str]) -> str | None:
    """Return the name of a setting whose change would mix two kinds of edge in one graph."""
    then = {name: saved.get(name, show(getattr(EngineSettings, name))) for name in _OF_SUPPORTS}
    # At 1, a pair's adds are not counted. Any other change follows from the supports that are kept.
    uncounted = now["link_within"] == "none" and "1" in (then["min_count"], now["min_count"])
    fixed = (name for name in _OF_SUPPORTS if uncounted or name != "min_count")
    return next((name for name in fixed if then[name] != now[name]), None)


def window_changes(saved: float | None, now: float | None) -> list[str]:
    if saved == now:
        return []
    if saved is None:
        return ["the window is new, and the saved edges have no age: it counts from now for them"]
    if now is not None and now < saved:
        return [f"the window is shorter than the saved {show(saved)}s: older edges go now"]
    return [
        f"the window is longer than the saved {show(saved)}s: edges that had expired under that "
        "one cannot be brought back; to have them, consume the topic again under a new group_id"
    ]


# Thousands of graphs share one set of settings.
@lru_cache(maxsize=8)
def _write(values: tuple[Any, ...]) -> dict[str, str]:
    return dict(zip(_NAMES, map(show, values), strict=True))


@lru_cache(maxsize=8)
def _parse(written: tuple[tuple[str, str], ...]) -> EngineSettings:
    return engine_settings(dict(written))
