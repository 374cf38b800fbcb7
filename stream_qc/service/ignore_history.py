"""Keeps past ignore lists with the checkpoints, so that a replay reads old records as before.

A checkpoint's message settings name a list by its checksum.
"""

import logging
from collections.abc import Iterator, Mapping

from msgspec.structs import replace

from stream_qc.ignore_list import NOTHING_IGNORED, IgnoreList
from stream_qc.state.checkpoint import Checkpoint, EarlierReading
from stream_qc.state.checkpoint_records import CheckpointRecords, IgnoredIds

log = logging.getLogger(__name__)

_SETTING = "ignore"
_FORGOTTEN = "forgotten"
# Each is named in every checkpoint. A change is followed by a snapshot, so few are ever needed.
_MOST_EARLIER_LISTS = 16
_CHARACTERS_IN_A_RECORD = 60_000  # At six bytes each in JSON, well within a default topic's limit.


class IgnoreHistory:
    def __init__(self, stored: CheckpointRecords, *, links: bool) -> None:
        self._stored = stored.ignored
        self._keys = set(stored.ignored)
        self._links = links

    def list_of(self, reading: Mapping[str, str]) -> IgnoreList | None:
        """Return the list that held under these message settings, or None if it is lost."""
        if (checksum := reading.get(_SETTING)) is None:
            return NOTHING_IGNORED
        parts = (ids for (its, _), ids in self._stored.items() if ids and its == checksum)
        found = IgnoreList((entry for part in parts for entry in part.ids), links=self._links)
        return found if found.checksum == checksum else None

    def change(
        self, checkpoint: Checkpoint, ignored: IgnoreList, records: CheckpointRecords
    ) -> Checkpoint:
        """Return the checkpoint with this list for the records to come, and add what to write."""
        reading = naming(checkpoint.reading, ignored)
        if reading != checkpoint.reading:
            log.info("the ignore list changes to %d id(s) for the records to come", len(ignored))
            earlier = EarlierReading(checkpoint.offsets, checkpoint.reading)
            periods = _with_few_lists([*checkpoint.earlier_readings, earlier])
            checkpoint = replace(checkpoint, reading=reading, earlier_readings=periods)
        parts = list(_parts(ignored))
        for number, ids in enumerate(parts):
            if (key := (ignored.checksum, number)) not in self._keys:
                self._keys.add(key)
                records.ignored[key] = IgnoredIds(len(parts), ids)
        readings = (reading, *(each.reading for each in checkpoint.earlier_readings))
        named = {each.get(_SETTING) for each in readings}
        for key in [key for key in self._keys if key[0] not in named]:
            self._keys.remove(key)
            records.ignored[key] = None
        self._stored = {}  # Only a recovery reads them.
        return checkpoint


def naming(reading: Mapping[str, str], ignored: IgnoreList) -> dict[str, str]:
    """Return the message settings with this list in the place of their own."""
    others = {name: value for name, value in reading.items() if name != _SETTING}
    return others | ({_SETTING: ignored.checksum} if ignored else {})


def _with_few_lists(periods: list[EarlierReading]) -> list[EarlierReading]:
    """Forget the oldest lists, and join the periods that are then alike."""
    old, kept = periods[:-_MOST_EARLIER_LISTS], periods[-_MOST_EARLIER_LISTS:]
    joined: list[EarlierReading] = []
    for until, reading in ((each.until, each.reading) for each in old):
        without = reading | {_SETTING: _FORGOTTEN}
        if joined and joined[-1].reading == without:
            joined[-1] = EarlierReading(until, without)
        else:
            joined.append(EarlierReading(until, without if _SETTING in reading else reading))
    return joined + kept


def _parts(ignored: IgnoreList) -> Iterator[list[str]]:
    part: list[str] = []
    characters = 0
    for entry in ignored.entries:
        part.append(entry)
        characters += len(entry) + 1
        if characters >= _CHARACTERS_IN_A_RECORD:
            yield part
            part, characters = [], 0
    if part:
        yield part
