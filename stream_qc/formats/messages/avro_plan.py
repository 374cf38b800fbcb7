"""Compiles a writer's Avro schema into a plan: which values to keep, convert or pass over.

fastavro and the native reader both follow the plan, so they agree on what a value means.
"""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from stream_qc.formats.messages.avro_logical import Meaning, meaning_of
from stream_qc.formats.messages.paths import wanted_paths
from stream_qc.formats.messages.syntax import MAX_DEPTH, BadRecordError
from stream_qc.native import _wire
from stream_qc.settings.messages import MessageSettings

# Named types that each use the one before twice spell out to exponential size.
_MAX_SPELLED_OUT = 1_000_000
_TOO_DEEP = f"it is recursive, or nests more than {MAX_DEPTH} levels"


class Want(NamedTuple):
    """What is left of a wanted path at some place in a schema."""

    steps: tuple[str, ...]
    slot: int | None  # None if the value is only to be converted.
    is_id: bool
    is_time: bool


@dataclass(frozen=True)
class Step:
    kind: str  # An Avro type, or "union".
    children: tuple[int, ...] = ()  # Earlier steps. A map has one for each name, then the rest's.
    names: tuple[str, ...] = ()  # A record's fields, an enum's symbols, or a map's wanted keys.
    size: int = 0
    slots: tuple[int, ...] = ()
    meaning: Meaning | None = None
    native: bool = True  # Otherwise a record that gets here is left to Python.
    has_bytes: bool = True
    height: int = 1
    spelled_out: int = 1

    def to_native(self) -> _wire.AvroStep:
        meaning = self.meaning or Meaning("time")
        return _wire.AvroStep(
            type=self.kind if self.native else "unsure",
            children=self.children,
            names=self.names if self.kind != "record" else (),
            size=self.size,
            slots=self.slots,
            meaning=meaning.kind if self.meaning else "",
            scale=meaning.scale,
            unit=meaning.unit,
        )


def wants_of(settings: MessageSettings) -> tuple[Want, ...]:
    paths = enumerate(wanted_paths(settings))
    return tuple(Want(path.steps, slot, path.is_id, path.is_time) for slot, path in paths)


class Plan:
    """Refuses a schema under which reading has no bound. `schema` and `named` are fastavro's."""

    def __init__(self, schema: Any, named: dict[str, Any], wants: tuple[Want, ...]) -> None:
        self.steps: list[Step] = []
        self._named = named
        self._compiled: dict[tuple[str, tuple[Want, ...]], int] = {}
        self.root = self._add(schema, wants, depth=0)

    def _add(self, schema: Any, wants: tuple[Want, ...], depth: int) -> int:
        if depth > MAX_DEPTH:
            raise BadRecordError(_TOO_DEEP)
        if isinstance(schema, str):
            if (schema, wants) not in self._compiled:
                defined = self._named.get(schema, {"type": schema})
                self._compiled[schema, wants] = self._add(defined, wants, depth + 1)
            return self._compiled[schema, wants]
        if isinstance(schema, list):
            step = Step("union", tuple([self._add(each, wants, depth + 1) for each in schema]))
        else:
            step = self._step(schema, wants, depth + 1)
        children = [self.steps[child] for child in step.children]
        height = 1 + max((child.height for child in children), default=0)
        spelled_out = 1 + sum(child.spelled_out for child in children)
        if height > MAX_DEPTH:
            raise BadRecordError(_TOO_DEEP)
        if spelled_out > _MAX_SPELLED_OUT:
            raise BadRecordError(f"it has more than {_MAX_SPELLED_OUT:,} parts")
        self.steps.append(replace(step, height=height, spelled_out=spelled_out))
        return len(self.steps) - 1

    def _step(self, schema: dict[str, Any], wants: tuple[Want, ...], depth: int) -> Step:
        here = tuple(want for want in wants if not want.steps)
        is_id, is_time = any(want.is_id for want in here), any(want.is_time for want in here)
        meaning = meaning_of(schema, is_id=is_id, is_time=is_time) if here else None
        slots = tuple(want.slot for want in here if want.slot is not None)
        step = Step(schema["type"], slots=slots, meaning=meaning)
        match step.kind:
            case "record" | "error":
                return self._record(step, schema["fields"], () if meaning else wants, depth)
            case "map":
                return self._map(step, schema["values"], wants, depth)
            case "array":
                of_items = (Want((), None, True, False),) if is_id else ()
                items = self._add(schema["items"], of_items, depth)
                if not self.steps[items].has_bytes:
                    raise BadRecordError("it has an array of empty items, of any length")
                return replace(step, children=(items,))
            case "enum":
                return replace(step, names=tuple(schema["symbols"]))
            case "fixed":
                if not 0 <= schema["size"] < 2**31:
                    raise ValueError("a fixed has no such size")
                return replace(step, size=schema["size"], has_bytes=schema["size"] > 0)
        return replace(step, has_bytes=step.kind != "null")

    def _record(self, step: Step, fields: Any, wants: tuple[Want, ...], depth: int) -> Step:
        names, children = tuple(field["name"] for field in fields), []
        for field in fields:
            children.append(self._add(field["type"], _under(field["name"], wants), depth))
        # Avro allows neither, but fastavro does, and they change where a path leads.
        odd = len(set(names)) < len(names) or any("." in name for name in names)
        return replace(
            step,
            kind="record",
            children=tuple(children),
            names=names,
            native=not (odd and wants),
            has_bytes=any(self.steps[child].has_bytes for child in children),
        )

    def _map(self, step: Step, values: Any, wants: tuple[Want, ...], depth: int) -> Step:
        """fastavro has one type for all values, so what is converted under one key is under all."""
        keys = tuple(dict.fromkeys(want.steps[0] for want in wants if want.steps))
        shared = tuple(want._replace(slot=None) for key in keys for want in _under(key, wants))
        children = [self._add(values, (*_under(key, wants), *shared), depth) for key in keys]
        return replace(step, children=(*children, self._add(values, shared, depth)), names=keys)


def _under(name: str, wants: tuple[Want, ...]) -> tuple[Want, ...]:
    return tuple(want._replace(steps=want.steps[1:]) for want in wants if want.steps[:1] == (name,))
