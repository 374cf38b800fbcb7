"""Where in a record's value the settings look. A native reader fills one slot for each path."""

from typing import NamedTuple, Self

from stream_qc.settings.messages import MessageSettings


class WantedPath(NamedTuple):
    steps: tuple[str, ...]
    is_id: bool = False  # A whole decimal is then that integer, and a list is read.
    is_time: bool = False  # A unit in the schema then counts.


class Seconds(float):
    """A time whose schema gave its unit, so that `ts_unit` does not apply."""

    @classmethod
    def of(cls, number: float, multiplier: float, divisor: float) -> Self:
        return cls(float(number) * multiplier / divisor)


def row_fields(settings: MessageSettings) -> list[str]:
    """The fields of a row, in the order of their slots."""
    ends = [settings.u_field, settings.v_field]
    graph = [settings.graph_field] if settings.graph_field else []
    conditions = [field for field, _ in settings.conditions]
    named = [*ends, settings.op_field, settings.ts_field, *graph, *conditions]
    return [*named, *settings.required_fields, "key", "headers"]


def wanted_paths(settings: MessageSettings) -> list[WantedPath]:
    """One path may come several times, and one may lead through another."""

    def within(*row: str) -> list[WantedPath]:
        return [
            WantedPath((*row, *field.split(".")), is_id=slot < 2, is_time=slot == 3)
            for slot, field in enumerate(row_fields(settings))
        ]

    if not settings.debezium_messages:
        return within()
    envelope = [("after",), ("before",), ("op",), ("source", "lsn"), ("source", "ts_ms")]
    return [*within("after"), *within("before"), *map(WantedPath, envelope)]
