"""Rows as actions, under `link_within`: the order of their ids matters, and each needs a time."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from stream_qc.errors import InputError
from stream_qc.formats.files.findings import Findings, counted
from stream_qc.formats.files.layout import Layout
from stream_qc.formats.files.names import ACTOR, ITEM, plain
from stream_qc.text import quoted
from stream_qc.updates import Op, Updates


def find_actor_and_item(names: Mapping[int, str]) -> tuple[int, int] | None:
    """Choose among these columns by their names. Of two, either name tells both."""
    actors, items = (
        [column for column, name in names.items() if kind.fullmatch(plain(name))]
        for kind in (ACTOR, ITEM)
    )
    if len(names) == 2:
        actors, items = (
            actors or [column for column in names if column not in items],
            items or [column for column in names if column not in actors],
        )
    return (actors[0], items[0]) if len(actors) == len(items) == 1 else None


def lacks_times(name: str) -> InputError:
    return InputError(
        f"--link-within needs times, but {name} has none. Say where they are, as in "
        "--columns actor=account,item=url,time=shared_at."
    )


def doubt_columns(layout: Layout) -> None:
    """Speak up if the names say that the actor and the item are the other way round."""
    ends = [layout.columns[end] for end in ("u", "v") if end in layout.columns]
    names = [*map(layout.name_of, ends)] or [layout.fields.get(end, "") for end in ("u", "v")]
    if ITEM.fullmatch(plain(names[0])) and ACTOR.fullmatch(plain(names[1])):
        layout.doubts.append(
            f"{quoted(names[0])} is read as the actor and {quoted(names[1])} as the item, so it is "
            "the former that are linked; --columns actor=NAME,item=NAME says which is which"
        )


def without_untimed(
    updates: Updates, unknown: NDArray[np.bool_], name: str, findings: Findings
) -> Updates:
    """A guessed time would make actors meet who never did, so such actions are bad rows."""
    untimed = unknown & (updates.op == Op.ADD)
    if not untimed.any():
        return updates
    if not findings.skip_bad_rows:
        actor, item, *_ = next(updates[untimed][:1].rows())
        raise InputError(
            f"{name} has {counted(int(untimed.sum()), 'action')} with no time, the first by "
            f"{quoted(actor)} on {quoted(item)}, and --link-within needs one. Mend the rows, or "
            "pass --skip-bad-rows."
        )
    findings.untimed_actions += int(untimed.sum())
    return updates[~untimed]
