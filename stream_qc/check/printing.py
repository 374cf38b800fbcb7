"""An inspection as lines of plain text, the same in a terminal and in a pipe."""

from collections.abc import Iterator

from stream_qc.check.inspection import Inspection
from stream_qc.check.reading import Outcome, Reading, ReadRecord, Update
from stream_qc.service.reasons import place_of
from stream_qc.settings import Settings
from stream_qc.settings.service import topics_in_words
from stream_qc.text import printable, quoted
from stream_qc.views.words import count, moment, name

_LEAST_EXAMPLES = 3
_MOST_EXAMPLES = 8
_MOST_UPDATES_SHOWN = 4
_MOST_FIELDS_SHOWN = 60
_LONGEST_NAME = 60
_LONGEST_VALUE = 160


def lines_of(inspection: Inspection, settings: Settings) -> Iterator[str]:
    """Every line is made printable here, whoever wrote its parts."""
    reading, sections = inspection.reading, []
    if reading and reading.records:
        sections = [_examples(reading, settings), _outcomes(reading), _fields(reading, settings)]
    for lines in filter(None, map(list, sections)):
        yield from map(printable, [*lines, ""])
    yield "Checks"
    for verdict, text in inspection.findings:
        yield printable(f"  {verdict:<7}  {text}")


def _examples(reading: Reading, settings: Settings) -> Iterator[str]:
    """The last record of each outcome and of each topic, and then the last of all."""
    records = reading.records
    chosen = set({each.outcome: index for index, each in enumerate(records)}.values())
    for topic, index in {each.record.topic: index for index, each in enumerate(records)}.items():
        if len(chosen) < _MOST_EXAMPLES and all(records[i].record.topic != topic for i in chosen):
            chosen.add(index)
    for index in reversed(range(len(records))):
        if len(chosen) < _LEAST_EXAMPLES:
            chosen.add(index)
    source = topics_in_words(each.record.topic for each in records)
    yield f"Examples from {source}, read as {settings.message_format}"
    for each in (records[index] for index in sorted(chosen)):
        yield f"  {place_of(each.record)}"
        if each.record.key is not None:
            yield f"    key    {_bytes(each.record.key)}"
        yield f"    value  {_bytes(each.record.value)}"
        yield from (f"    means  {meaning}" for meaning in _meanings(each, settings))


def _bytes(data: bytes | None) -> str:
    if data is None:
        return "null"
    text = data[:_LONGEST_VALUE].decode(errors="backslashreplace")
    return f"{text}… ({len(data):,} bytes)" if len(data) > _LONGEST_VALUE else text


def _meanings(read: ReadRecord, settings: Settings) -> Iterator[str]:
    if read.reason is not None:
        yield f"bad: {read.reason}"
    elif not read.updates:
        yield Outcome.SKIPPED
    yield from (_update(each, settings) for each in read.updates[:_MOST_UPDATES_SHOWN])
    if more := read.updates[_MOST_UPDATES_SHOWN:]:
        yield f"and {len(more):,} more"


def _update(update: Update, settings: Settings) -> str:
    words = [f"{update.outcome} to" if update.outcome == Outcome.PUT else update.outcome]
    if update.edge:
        u, v = map(quoted, update.edge)
        words.append(f"actor {u} on item {v}" if settings.links else f"edge {u} – {v}")
    if update.graph is not None:
        words.append(f"in graph {quoted(update.graph)}")
    if update.ts is not None:
        words.append(f"at {moment(update.ts)}")
    return " ".join(words)


def _outcomes(reading: Reading) -> Iterator[str]:
    yield f"Outcomes of the last {count(len(reading.records), 'record')}"
    yield from (f"  {n:>7,}  {outcome}" for outcome, n in reading.outcomes.most_common())
    updates = reading.updates
    if ids := {vertex for update in updates for vertex in update.edge or ()}:
        graphs = {update.graph for update in updates if update.edge} - {None}
        within = f" in {count(len(graphs), 'graph')}" if graphs else ""
        yield f"  They name {count(len(ids), 'id')}{within}."
    if times := [update.ts for update in updates if update.ts is not None]:
        yield f"  Their times run from {moment(min(times))} to {moment(max(times))}."


def _fields(reading: Reading, settings: Settings) -> Iterator[str]:
    fields = reading.fields
    if not fields:
        return
    uses = _uses(settings)
    # A field that is read is shown, however rare.
    shown = sorted(fields, key=lambda each: (each not in uses, -fields[each]))[:_MOST_FIELDS_SHOWN]
    yield "Fields, by the records that have them"
    for field in shown:
        used = f"  ({', '.join(uses[field])})" if field in uses else ""
        yield f"  {fields[field]:>7,}  {name(field, _LONGEST_NAME)}{used}"
    if len(fields) > len(shown):
        yield f"  and {len(fields) - len(shown):,} more"


def _uses(settings: Settings) -> dict[str, list[str]]:
    """The settings that name each field."""
    single = ["u_field", "v_field", "ts_field", "graph_field"]
    single += [] if settings.debezium_messages else ["op_field"]
    named = [(getattr(settings, setting), setting) for setting in single]
    named += [(field, "where") for field, _ in settings.conditions]
    named += [(field, "required_fields") for field in settings.required_fields]
    uses: dict[str, list[str]] = {}
    for field, setting in named:
        uses.setdefault(field, []).append(setting)
    return uses
