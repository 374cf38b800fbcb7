"""What `consume` and `check` say of input that may not mean what the settings assume."""

from dataclasses import dataclass

from stream_qc.formats.messages import Lacking
from stream_qc.settings import Settings
from stream_qc.text import quoted

_NEARLY_ALL = 0.95  # Tombstones alone make up half of a healthy Debezium topic at most.
_MOST_FIELDS_NAMED = 20


@dataclass(frozen=True, slots=True)
class Outcomes:
    used: int = 0
    skipped: int = 0
    bad: int = 0

    def __add__(self, other: "Outcomes") -> "Outcomes":
        return Outcomes(self.used + other.used, self.skipped + other.skipped, self.bad + other.bad)

    @property
    def total(self) -> int:
        return self.used + self.skipped + self.bad

    @property
    def nearly_none_used(self) -> bool:
        return self.skipped + self.bad >= _NEARLY_ALL * self.total > 0

    @property
    def mostly_bad(self) -> bool:
        """Whether bad records are the trouble. Each may be followed by a tombstone."""
        return 2 * self.bad >= self.skipped and self.bad > 0


def of_unused(settings: Settings, outcomes: Outcomes) -> str:
    counts = (
        f"of the last {outcomes.total:,} records, {outcomes.bad:,} were bad and "
        f"{outcomes.skipped:,} skipped"
    )
    if outcomes.mostly_bad:
        return (
            f"nearly every record is bad or skipped: {counts}, so the graph gets next to nothing. "
            f"Compare message_format (now {settings.message_format}) and the field settings with "
            "the records"
        )
    causes = []
    if settings.where:
        causes.append(f"fails where (now {quoted(','.join(settings.where), 200)})")
    if settings.keyed_rows:
        causes.append("is a tombstone or a delete of a row that is not known")
    elif settings.debezium_messages:
        causes.append("is a tombstone")
    why = f" A record is skipped if it {', or '.join(causes)}." if causes else ""
    advice = (
        "If so few should match, all is well; if not, check the fields and words in where"
        if settings.where
        else "After many deletes that is as it should be; else check input_topic and message_format"
    )
    return f"nearly every record is skipped: {counts}.{why} {advice}"


def of_lacking(settings: Settings, lacking: Lacking, count: int) -> str:
    setting, present = lacking.setting, lacking.fields
    if setting == "op_field":
        effect = "each is read as an add"
    elif settings.debezium_messages:
        effect = "each gets the time of its change"
    else:
        effect = "each gets its Kafka timestamp"
    names = ", ".join(map(quoted, present[:_MOST_FIELDS_NAMED])) or "no field"
    more = len(present) - _MOST_FIELDS_NAMED
    return (
        f"{count:,} record(s) lack the field {quoted(getattr(settings, setting))} that {setting} "
        f"names, so {effect}. One of them has {names}{f' and {more:,} more' if more > 0 else ''}. "
        f"Correct {setting}, or list the field in required_fields to set such records aside"
    )
