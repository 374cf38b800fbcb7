"""Judges how the sampled records were read: do they mean what the settings assume?"""

from collections import Counter
from difflib import get_close_matches

from stream_qc.check.findings import Findings, Verdict
from stream_qc.check.reading import NAMES_AN_EDGE, Outcome, Reading, ReadRecord
from stream_qc.input.batch import BadRecord
from stream_qc.service import input_warnings
from stream_qc.service.input_warnings import Outcomes
from stream_qc.service.reasons import Reasons, place_of
from stream_qc.settings import Settings
from stream_qc.settings.service import topics_in_words
from stream_qc.text import quoted
from stream_qc.topics import Offsets, Partition
from stream_qc.views.words import count

_MOST_REASONS = 5
_YEAR_SECONDS = 365 * 86_400
_DELETE_MARKS = {
    "__deleted": "op_field=__deleted, add_words=false and delete_words=true",
    "__op": "op_field=__op, add_words=c,r,u and delete_words=d",
}


def judge(reading: Reading, settings: Settings, committed: Offsets, findings: Findings) -> None:
    """`committed` says which records `consume` has passed already."""
    by_topic: dict[str, list[ReadRecord]] = {}
    for each in reading.records:
        by_topic.setdefault(each.record.topic, []).append(each)
    if not by_topic:
        findings.add("warning", "the input has no record, so the message settings were not tried")
        return
    if Outcome.BAD in reading.outcomes:
        _judge_bad(reading, by_topic, settings, findings)
        _judge_stop(reading, settings, committed, findings)
    else:
        findings.add("ok", f"no bad record among the last {len(reading.records):,}")
    _judge_unused(reading, settings, findings)
    for lacking in reading.lacking:
        findings.add("warning", input_warnings.of_lacking(settings, lacking, lacking.records))
    _judge_named_fields(reading, settings, findings)
    _judge_flattened(reading, settings, findings)
    _judge_updates(reading, settings, findings)


def _is_mostly_bad(records: list[ReadRecord]) -> bool:
    """Tombstones and filtered records are never bad, so they must not hide that the rest is."""
    outcomes = Counter(each.outcome for each in records)
    bad, edges = outcomes[Outcome.BAD], sum(outcomes[each] for each in NAMES_AN_EDGE)
    return 2 * bad > len(records) or (not edges and 10 * bad > len(records))


def _judge_bad(
    reading: Reading, by_topic: dict[str, list[ReadRecord]], settings: Settings, findings: Findings
) -> None:
    spoilt = [topic for topic, records in by_topic.items() if _is_mostly_bad(records)]
    verdict: Verdict = "error" if spoilt else "warning"
    judged = [each for topic in spoilt or by_topic for each in by_topic[topic]]
    bad = [BadRecord(each.record, each.reason) for each in judged if each.reason is not None]
    (reasons := Reasons(settings)).add(bad)
    commonest, *others = reasons.take_counts()
    source = topics_in_words(spoilt or by_topic)
    share = f"{commonest.count:,} of them " if others else ""
    findings.add(
        verdict,
        f"bad records make up {len(bad):,} of the last {len(judged):,} in {source}, {share}like "
        f"the one in {commonest.place}: {commonest.reason}",
    )
    for form in others[: _MOST_REASONS - 1]:
        findings.add("warning", f"{form.count:,} more like the one in {form.place}: {form.reason}")


def _judge_stop(
    reading: Reading, settings: Settings, committed: Offsets, findings: Findings
) -> None:
    if settings.on_bad_record != "stop":
        return
    for record in (each.record for each in reading.records if each.reason is not None):
        if record.offset >= committed.get(Partition(record.topic, record.partition), 0):
            findings.add(
                "error",
                f"on_bad_record is stop, so consume would stop at the bad record in "
                f"{place_of(record)}, if not before",
            )
            return


def _judge_unused(reading: Reading, settings: Settings, findings: Findings) -> None:
    counts = reading.outcomes
    # A sample cannot tell whether a row that is removed was there.
    skipped, bad = counts[Outcome.SKIPPED] + counts[Outcome.REMOVE], counts[Outcome.BAD]
    outcomes = Outcomes(len(reading.records) - skipped - bad, skipped, bad)
    if outcomes.nearly_none_used and not outcomes.mostly_bad:
        findings.add("warning", input_warnings.of_unused(settings, outcomes))


def _judge_named_fields(reading: Reading, settings: Settings, findings: Findings) -> None:
    """A misspelt field of these settings makes no record bad, so nothing else would show it."""
    seen = list(reading.fields)
    named = [("where", field) for field, _ in settings.conditions]
    named += [("graph_field", settings.graph_field)] if settings.graph_field else []
    for setting, field in named:
        if seen and not any(f"{each}.".startswith(f"{field}.") for each in seen):
            alike = get_close_matches(field, seen, 1)
            hint = f". Did you mean {quoted(alike[0])}?" if alike else ""
            findings.add(
                "warning", f"no record has the field {quoted(field)} that {setting} names{hint}"
            )


def _judge_flattened(reading: Reading, settings: Settings, findings: Findings) -> None:
    """Debezium's flattening marks a delete in a field of its own, and leaves the row as it was."""
    remedies = {mark: remedy for mark, remedy in _DELETE_MARKS.items() if mark in reading.fields}
    named = {settings.op_field, *(field for field, _ in settings.conditions)}
    if remedies and not named & remedies.keys():
        mark, remedy = min(remedies.items())
        findings.add(
            "warning",
            f"records have Debezium's field {mark}, which no setting names, so a delete is read "
            f"as an add. Set rows=per-key, {remedy}",
        )


def _judge_updates(reading: Reading, settings: Settings, findings: Findings) -> None:
    updates = [update for update in reading.updates if update.edge]
    if not updates:
        return
    if not settings.links and all(len(set(update.edge or ())) == 1 for update in updates):
        findings.add(
            "warning",
            "every edge joins an id to itself, and is dropped. Check u_field and v_field; if the "
            "ids are of two kinds, set bipartite",
        )
    times = [update.ts for update in updates if update.ts is not None]
    if settings.ts_unit not in ("s", "d") and times and 0 < max(times) < _YEAR_SECONDS:
        findings.add("warning", f"every time lies in 1970. Check ts_unit (now {settings.ts_unit})")
    if keyless := sum(
        each.record.key is None and each.outcome in NAMES_AN_EDGE for each in reading.records
    ):
        if settings.keyed_rows:
            findings.add(
                "warning",
                f"{count(keyless, 'record')} with no key cannot name a row, so a delete removes "
                "an edge that other rows still name. Give the table a primary key",
            )
        elif settings.per_key:
            findings.add(
                "warning",
                f"graphs is per-key, but {count(keyless, 'record')} with no key name no graph. "
                "Give each its graph's name as its key, or use graph_field",
            )
