"""Logs dead letters, missing fields and input that is hardly used, at a bounded rate."""

import logging
import math
import threading
from collections import Counter
from collections.abc import Callable, Sequence

from stream_qc.formats.messages import Lacking
from stream_qc.input.batch import BadRecord
from stream_qc.service import input_warnings
from stream_qc.service.input_warnings import Outcomes
from stream_qc.service.reasons import Reasons
from stream_qc.settings import Settings
from stream_qc.topics import Offsets, Partition

log = logging.getLogger(__name__)

_SECONDS_BETWEEN_COUNTS = 60
_SECONDS_BETWEEN_BAD = _SECONDS_BETWEEN_LACKING = 600
_SECONDS_BETWEEN_SKIPPED = 86_400  # A `where` may rightly skip nearly all, for ever.
_MOST_REASONS_IN_A_COUNT = 3
# Shares are judged over this many records, or over the few first ones if none of them is used.
_RECORDS_JUDGED = 500
_FIRST_RECORDS_JUDGED = 10
_SEE_CHECK = "`stream-qc check` shows how records are read"


class InputLog:
    """Shared by an instance's shards, and kept across their recoveries."""

    def __init__(self, settings: Settings, clock: Callable[[], float]) -> None:
        self._settings = settings
        self._clock = clock
        self._lock = threading.Lock()
        self._noted: Offsets = {}  # What a failed commit held is read again, and is no news.
        self._reasons = Reasons(settings)
        self._untold = 0  # Dead letters since the last count, less those logged one by one.
        self._counted_at = clock()
        self._outcomes = Outcomes()
        self._any_used = False
        self._lacking: Counter[str] = Counter()  # By setting, since its last warning.
        self._warned_at: dict[str, float] = {}

    def note_dead_letters(self, bad: Sequence[BadRecord]) -> None:
        with self._lock:
            new = [each for each in bad if self._is_new(each)]
            firsts = self._reasons.add(new)
            self._untold += len(new) - len(firsts)
        for first in firsts:
            log.warning(
                "bad record in %s: %s. It is set aside in topic %s, and more of its kind are only "
                "counted. Mend its producer or the message settings; %s",
                *(first.place, first.reason, self._settings.dead_letter_topic_name, _SEE_CHECK),
            )

    def note_lacking(self, lacking: Lacking) -> None:
        with self._lock:
            self._lacking[lacking.setting] += lacking.records
            if self._due(lacking.setting, _SECONDS_BETWEEN_LACKING):
                count = self._lacking.pop(lacking.setting)
                log.warning("%s", input_warnings.of_lacking(self._settings, lacking, count))

    def note_outcomes(self, outcomes: Outcomes) -> None:
        with self._lock:
            seen = self._outcomes = self._outcomes + outcomes
            self._any_used |= seen.used > 0
            if seen.total < (_RECORDS_JUDGED if self._any_used else _FIRST_RECORDS_JUDGED):
                return
            self._outcomes = Outcomes()
            if seen.nearly_none_used and (
                self._due("bad", _SECONDS_BETWEEN_BAD)
                if seen.mostly_bad
                else self._due("skipped", _SECONDS_BETWEEN_SKIPPED)
            ):
                log.warning("%s. %s", input_warnings.of_unused(self._settings, seen), _SEE_CHECK)

    def write(self, *, at_once: bool = False) -> None:
        """Log the count of dead letters, if it is due."""
        with self._lock:
            seconds = self._clock() - self._counted_at
            if not self._untold or not (at_once or seconds >= _SECONDS_BETWEEN_COUNTS):
                return
            forms = self._reasons.take_counts()
            self._untold, self._counted_at = 0, self._clock()
        commonest = "".join(
            f"\n{form.count:,} like the one in {form.place}: {form.reason}"
            for form in forms[:_MOST_REASONS_IN_A_COUNT]
        )
        log.warning(
            f"{sum(form.count for form in forms):,} dead letters in {seconds:,.0f} s, for "
            f"{len(forms)} reason(s), are in topic {self._settings.dead_letter_topic_name}:%s",
            commonest,
        )

    def _is_new(self, bad: BadRecord) -> bool:
        partition = Partition(bad.record.topic, bad.record.partition)
        if bad.record.offset < self._noted.get(partition, 0):
            return False
        self._noted[partition] = bad.record.offset + 1
        return True

    def _due(self, warning: str, pause: float) -> bool:
        if self._clock() - self._warned_at.get(warning, -math.inf) < pause:
            return False
        self._warned_at[warning] = self._clock()
        return True
