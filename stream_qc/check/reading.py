"""Decodes sampled records as `consume` would, and keeps what became of each."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from typing import NamedTuple

from stream_qc.formats.messages import Decoder, Lacking, Status
from stream_qc.raw_batch import RawBatch, Record
from stream_qc.settings import Settings
from stream_qc.updates import Op, RowOp


class Outcome(StrEnum):
    ADD = "add"
    DELETE = "delete"
    PUT = "set a row"
    REMOVE = "remove a row"
    TRUNCATE = "truncate"
    TICK = "tick"
    SKIPPED = "skipped"
    BAD = "bad"


NAMES_AN_EDGE = (Outcome.ADD, Outcome.DELETE, Outcome.PUT)
_OF_OP = {Op.ADD: Outcome.ADD, Op.DELETE: Outcome.DELETE, Op.TICK: Outcome.TICK}


class Update(NamedTuple):
    outcome: Outcome
    edge: tuple[str, str] | None
    ts: float | None
    graph: str | None


@dataclass
class ReadRecord:
    record: Record
    fields: list[str]
    updates: list[Update] = field(default_factory=list)
    reason: str | None = None  # Why it is bad.

    @property
    def outcome(self) -> Outcome:
        """That of its last update: one that moves an edge deletes, and then adds."""
        if self.reason is not None:
            return Outcome.BAD
        return self.updates[-1].outcome if self.updates else Outcome.SKIPPED


@dataclass
class Reading:
    records: list[ReadRecord]
    lacking: Sequence[Lacking] = ()

    @property
    def updates(self) -> list[Update]:
        return [update for each in self.records for update in each.updates]

    @property
    def outcomes(self) -> Counter[Outcome]:
        return Counter(each.outcome for each in self.records)

    @property
    def fields(self) -> Counter[str]:
        """How many records have each field, in the order of first sight."""
        return Counter(name for each in self.records for name in dict.fromkeys(each.fields))


def read(records: Sequence[Record], settings: Settings) -> Reading:
    decoder = Decoder(settings)  # Even with nothing to read, it may miss an extra.
    if not records:
        return Reading([])
    decoded = decoder.decode(RawBatch.of(records), settings.per_key)
    results = [ReadRecord(record, decoder.fields_of(record)) for record in records]
    for row, (u, v, op, ts) in enumerate(decoded.updates.rows()):
        result = results[decoded.record_index[row]]
        if decoded.status[row] == Status.BAD:
            result.reason = decoded.reasons[row]
        elif decoded.status[row] == Status.VALID:
            outcome = _outcome(op, decoded.updates.row_op(row))
            graph = decoded.keys[decoded.key_index[row]] if decoded.keys else None
            if outcome in (Outcome.REMOVE, Outcome.TRUNCATE):
                graph = None  # A row leaves whichever graph it was in.
            edge = (u, v) if outcome in NAMES_AN_EDGE else None
            # The old ends that a record shows come first, and its key makes them needless.
            if result.outcome == Outcome.REMOVE:
                result.updates.clear()
            result.updates.append(Update(outcome, edge, ts, graph))
    return Reading(results, decoded.lacking)


def _outcome(op: Op, row_op: RowOp) -> Outcome:
    if row_op == RowOp.NONE:
        return _OF_OP[op]
    if row_op == RowOp.TRUNCATE:
        return Outcome.TRUNCATE
    return Outcome.PUT if op == Op.ADD else Outcome.REMOVE
