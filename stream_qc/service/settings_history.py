"""The settings in a checkpoint: how they are written down, and what a change at a restart does."""

import dataclasses
import logging
from collections.abc import Iterable, Mapping

from msgspec.structs import replace

from stream_qc.settings import Settings
from stream_qc.settings.engine import EngineSettings
from stream_qc.settings.fields import show
from stream_qc.settings.messages import READING_SETTINGS
from stream_qc.state.checkpoint import Checkpoint, EarlierReading

log = logging.getLogger(__name__)

_FIELDS = {field.name: field for field in dataclasses.fields(Settings)}
# Of the ignore file it is the content that counts, which ignore_history.py follows.
_ENGINE_SETTINGS = (
    *(field.name for field in dataclasses.fields(EngineSettings) if field.name != "ignore"),
    "idle_graphs",
)
# A checkpoint that lacks a setting is from a release that acted as its default does.
_DEFAULTS = {name: show(_FIELDS[name].default) for name in (*_ENGINE_SETTINGS, *READING_SETTINGS)}
# The first release knew no rows, and read no lists, keys, headers, frames or schemas' types.
_FIRST_RELEASE = _DEFAULTS["rows"] = "unknown"
_RENAMING = ("bipartite", "graph_field")


class _FirstReleaseSettings(Settings):
    @property
    def reads_as_first_release(self) -> bool:
        return True


def engine_of(settings: Settings) -> dict[str, str]:
    return _shown(settings, _ENGINE_SETTINGS)


def reading_of(settings: Settings) -> dict[str, str]:
    return _shown(settings, READING_SETTINGS) | {
        "rows": "per-key" if settings.keyed_rows else "none"
    }


def changes(before: Mapping[str, str], now: Mapping[str, str]) -> dict[str, str]:
    """Return the earlier value of each of today's settings that has changed."""
    earlier = {name: before.get(name, _DEFAULTS[name]) for name in now}
    return {name: value for name, value in earlier.items() if value != now[name]}


def with_reading(settings: Settings, reading: Mapping[str, str]) -> Settings:
    """Return settings that read old records as they were first read, and pass bad ones by."""
    changed = changes(reading, reading_of(settings))
    changed["rows"] = reading.get("rows", "none")
    then = {name: _FIELDS[name].metadata["parse"](value) for name, value in changed.items()}
    values = {name: getattr(settings, name) for name in _FIELDS} | then
    values["on_bad_record"] = "dead-letter"
    kind = Settings if "rows" in reading else _FirstReleaseSettings
    return kind(**values)


def with_settings(checkpoint: Checkpoint, settings: Settings) -> Checkpoint:
    """Return the checkpoint with today's settings, which apply to the records to come."""
    engine, reading, earlier = (
        engine_of(settings),
        reading_of(settings),
        checkpoint.earlier_readings,
    )
    now = engine | reading
    for name, value in changes(checkpoint.engine | checkpoint.reading, now).items():
        then = "none" if (name, value) == ("rows", _FIRST_RELEASE) else value
        if name in _RENAMING:
            log.warning(
                "%s changes from %s to %s. Earlier edges keep their ids and graphs, which later "
                "deletes may not name; to read all alike, start anew under another group_id",
                *(name, then, now[name]),
            )
        elif then != now[name]:
            log.info("%s changes from %s to %s for the records to come", name, then, now[name])
    if changes(checkpoint.reading, reading):
        earlier = [*earlier, EarlierReading(checkpoint.offsets, checkpoint.reading)]
    reading = checkpoint.reading | reading
    return replace(checkpoint, engine=engine, reading=reading, earlier_readings=earlier)


def _shown(settings: Settings, names: Iterable[str]) -> dict[str, str]:
    return {name: show(getattr(settings, name)) for name in names}
