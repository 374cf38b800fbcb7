"""Keeps a shard's answer records in step with its events, and reads them back at a recovery."""

from collections import defaultdict

from stream_qc.events import Event, GroupEvent, Published
from stream_qc.state.checkpoint_records import Answer, CheckpointRecords, GroupAnswer


class AnswerWriter:
    """An event rewrites its graph's record and its own group's, however many groups are live."""

    def __init__(self, answers: dict[str, Answer]) -> None:
        # Kept under `track: largest` too, so that no id is given out twice after a change back.
        self._counters = {
            graph: (answer.last_group, answer.live_groups)
            for graph, answer in answers.items()
            if answer.last_group
        }

    def note(self, event: Event, records: CheckpointRecords) -> None:
        graph, members = event.graph, event.members
        last_group, live = self._counters.get(graph, (0, 0))
        if isinstance(event, GroupEvent):
            records.groups[graph, event.group] = GroupAnswer(members) if members else None
            live += (event.type == "appeared") - (event.type == "vanished")
            last_group, members = max(last_group, event.group), []
            self._counters[graph] = last_group, live
        records.answers[graph] = Answer(event.seq, event.update, members, last_group, live)


def published_by_graph(stored: CheckpointRecords) -> dict[str, Published]:
    groups: defaultdict[str, dict[int, list[str]]] = defaultdict(dict)
    for (graph, group), answer in stored.groups.items():
        if answer:
            groups[graph][group] = answer.members
    # Groups without their graph's record mean that it is lost, which the caller checks.
    answers = {graph: Answer(0, 0, [], max(ids)) for graph, ids in groups.items()} | stored.answers
    return {
        graph: Published(each.seq, each.update, each.members, groups[graph], each.last_group)
        for graph, each in answers.items()
    }


def answer_of(published: Published) -> Answer:
    """Return a graph's own record, to go with the records of its groups as they are."""
    seq, update, members, groups, last_group = published
    return Answer(seq, update, members, last_group, len(groups))
