"""Groups the reasons of bad records by their form, since each holds a record's own values."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from stream_qc.input.batch import BadRecord
from stream_qc.raw_batch import Record
from stream_qc.settings import Settings
from stream_qc.text import printable, quoted

_MOST_FORMS = 50  # Any further ones count as one.
_LONGEST_REASON = 500
# A quoted value may hold quotes itself, so this reaches from the first to the last.
_VALUES = re.compile(r"(?<!\w)'.*'(?!\w)|-?\d[\w,.+-]*", re.DOTALL)


def place_of(record: Record) -> str:
    return f"topic {record.topic}, partition {record.partition}, offset {record.offset}"


@dataclass
class Form:
    """The bad records whose reasons differ only in values and numbers."""

    count: int = 0
    place: str = ""  # Of the latest.
    reason: str = ""  # The latest's, safe to print.


class Reasons:
    """Holds no record, and a bounded number of forms."""

    def __init__(self, settings: Settings) -> None:
        fields = [settings.u_field, settings.v_field, settings.op_field, settings.ts_field]
        fields += [*settings.required_fields, settings.graph_field or ""]
        # A reason that names another of the settings' fields is another reason.
        self._fields = [quoted(field) for field in fields if field]
        self._forms: dict[tuple[str, ...], Form] = {}

    def add(self, bad: Iterable[BadRecord]) -> list[Form]:
        """Count these, and return the first of each form that is new."""
        firsts: list[Form] = []
        latest: dict[tuple[str, ...], BadRecord] = {}
        keys: dict[str, tuple[str, ...]] = {}
        for each in bad:
            if (key := keys.get(each.reason)) is None:
                key = keys[each.reason] = self._key(each.reason)
            if key not in self._forms:
                self._forms[key] = Form()
                firsts.append(Form(1, *_shown(each)))
            self._forms[key].count += 1
            latest[key] = each
        for key, each in latest.items():
            self._forms[key].place, self._forms[key].reason = _shown(each)
        return firsts

    def take_counts(self) -> list[Form]:
        """Return the forms that were counted since the last call, the commonest first."""
        counted = {key: form for key, form in self._forms.items() if form.count}
        self._forms |= {key: Form() for key in counted}
        return sorted(counted.values(), key=lambda form: -form.count)

    def _key(self, reason: str) -> tuple[str, ...]:
        named = (field for field in self._fields if field in reason)
        key = (_VALUES.sub("", reason[:_LONGEST_REASON]), *named)
        return key if key in self._forms or len(self._forms) < _MOST_FORMS else ()


def _shown(bad: BadRecord) -> tuple[str, str]:
    cut = "…" if len(bad.reason) > _LONGEST_REASON else ""
    return place_of(bad.record), printable(bad.reason[:_LONGEST_REASON]) + cut
