"""How records and events are written on the topics."""

from dataclasses import dataclass
from itertools import combinations, permutations
from typing import Any

from stream_qc.errors import SettingsError
from stream_qc.settings.fields import choice, duration, optional, setting, show, text
from stream_qc.text import quoted

# A multiplier and a divisor that give seconds. Dividing days by a fraction would round them.
TIME_UNITS = {"s": (1, 1), "ms": (1, 10**3), "us": (1, 10**6), "ns": (1, 10**9), "d": (86400, 1)}
# The settings that decide what an input record means.
READING_SETTINGS = (
    "message_format",
    "u_field",
    "v_field",
    "op_field",
    "ts_field",
    "add_words",
    "delete_words",
    "tick_words",
    "ts_unit",
    "max_clock_skew",
    "rows",
    "where",
    "graph_field",
    "required_fields",
    "bipartite",
)
_UNIT_SPELLINGS = {"µs": "us", "μs": "us", "seconds": "s", "milliseconds": "ms"}
_MAX_PATH_STEPS = 32
_FORMATS = ("json", "text", "avro", "protobuf", "debezium", "debezium-avro")
_DAY = 86400.0


def _path(value: Any) -> str:
    steps = str(value).split(".")
    if not all(steps) or len(steps) > _MAX_PATH_STEPS or not str(value).isprintable():
        raise ValueError("expected a field name, or a dotted path such as edge.from")
    return str(value)


def _words(value: Any) -> tuple[str, ...]:
    listed = value if isinstance(value, tuple) else str(value).split(",")
    words = tuple(str(word).strip() for word in listed)
    if not words or not all(word and word.isprintable() for word in words):
        raise ValueError("expected words with commas between them, such as add,insert")
    return words


def _listed(value: Any) -> list[str]:
    if value is None or value == () or str(value).lower() in ("", "none"):
        return []
    return [
        str(each).strip() for each in (value if isinstance(value, tuple) else str(value).split(","))
    ]


def _paths(value: Any) -> tuple[str, ...]:
    return tuple(map(_path, _listed(value)))


def _conditions(value: Any) -> tuple[str, ...]:
    conditions = []
    for condition in _listed(value):
        field, equals, word = map(str.strip, condition.partition("="))
        if not (equals and word.isprintable() and word) or word[0] == "=" or field[-1:] in "!<>":
            raise ValueError(
                "expected FIELD=WORD, with commas between several, as in type=like,deleted_at=null"
            )
        conditions.append(f"{_path(field)}={word}")
    return tuple(conditions)


def _unit(value: Any) -> str:
    return choice(*TIME_UNITS)(_UNIT_SPELLINGS.get(value, value))


def _url(value: Any) -> str:
    if not str(value).startswith(("http://", "https://")):
        raise ValueError("expected a URL that starts with http:// or https://")
    return str(value).strip()


@dataclass(frozen=True, kw_only=True)
class MessageSettings:
    message_format: str = setting(
        "json",
        "How input records are written: json, text, avro, protobuf, debezium or debezium-avro.",
        parse=choice(*_FORMATS),
    )
    u_field: str = setting("u", "The field, or dotted path, of an edge's first id.", parse=_path)
    v_field: str = setting("v", "The field, or dotted path, of its second id.", parse=_path)
    op_field: str = setting("op", "The field, or dotted path, of the op word.", parse=_path)
    ts_field: str = setting("ts", "The field, or dotted path, of the time.", parse=_path)
    add_words: tuple[str, ...] = setting(("add",), "Op words that add an edge.", parse=_words)
    delete_words: tuple[str, ...] = setting(("delete",), "Op words that delete one.", parse=_words)
    tick_words: tuple[str, ...] = setting(("tick",), "Op words that move time on.", parse=_words)
    ts_unit: str = setting(
        "s", "The unit of a message's Unix time: s, ms, us, ns or d.", parse=_unit
    )
    max_clock_skew: float = setting(
        _DAY,
        "A record whose time is further ahead of its Kafka timestamp is bad.",
        parse=duration,
    )
    rows: str | None = setting(
        None,
        "per-key: a record's key names a row, and the record replaces it. none: each record "
        "stands alone. If unset, per-key for Debezium with graphs single.",
        parse=lambda value: None if value in (None, "") else choice("per-key", "none")(value),
    )
    where: tuple[str, ...] = setting(
        (), "Conditions FIELD=WORD; a record that fails one is skipped.", parse=_conditions
    )
    graph_field: str | None = setting(
        None, "The field that names a record's graph.", parse=optional(_path)
    )
    required_fields: tuple[str, ...] = setting(
        (), "Fields without which a record is bad.", parse=_paths
    )
    event_format: str = setting(
        "json", "How output events are written: json or avro.", parse=choice("json", "avro")
    )
    schema_registry_url: str | None = setting(
        None, "Schema Registry's address, for Avro and Protobuf.", parse=optional(_url), secret=True
    )
    schema_registry_user_info: str | None = setting(
        None, "Its credentials, as user:password.", parse=optional(text), secret=True
    )
    schema_registry_ca_file: str | None = setting(
        None, "A PEM file of the authorities that sign its certificate.", parse=optional(text)
    )

    @property
    def skew_in_words(self) -> str:
        return "a day" if self.max_clock_skew == _DAY else f"{show(self.max_clock_skew)} s"

    @property
    def avro_messages(self) -> bool:
        return self.message_format.endswith("avro")

    @property
    def debezium_messages(self) -> bool:
        return self.message_format.startswith("debezium")

    @property
    def conditions(self) -> list[tuple[str, str]]:
        """`where`, as pairs of a field and a word."""
        return [(field, word) for field, _, word in (each.partition("=") for each in self.where)]

    @property
    def reads_as_first_release(self) -> bool:
        """Whether lists, frames, keys, headers and the schemas' types are to be unknown."""
        return False

    def renames(self, setting: str) -> bool:
        return bool(getattr(self, setting) != getattr(MessageSettings, setting))

    def __post_init__(self) -> None:
        if check_other_groups := getattr(super(), "__post_init__", None):
            check_other_groups()
        for outer, inner in permutations(("u_field", "v_field", "op_field", "ts_field"), 2):
            if f"{getattr(self, inner)}.".startswith(f"{getattr(self, outer)}."):
                raise SettingsError(
                    f"{outer} and {inner} overlap at {quoted(getattr(self, outer))}; "
                    "give each a field of its own"
                )
        for one, other in combinations(("add_words", "delete_words", "tick_words"), 2):
            if both := set(getattr(self, one)) & set(getattr(self, other)):
                raise SettingsError(
                    f"{quoted(min(both))} is in both {one} and {other}; take it out of one"
                )
        if (self.avro_messages or self.event_format == "avro") and not self.schema_registry_url:
            raise SettingsError("Avro needs a Schema Registry; set schema_registry_url")
        if self.message_format == "protobuf" and not self.schema_registry_url:
            raise SettingsError("Protobuf needs a Schema Registry; set schema_registry_url")
        for (field, word), (same, other) in combinations(self.conditions, 2):
            if field == same and word != other:
                raise SettingsError(
                    f"where asks that {quoted(field)} be both {quoted(word)} and {quoted(other)}, "
                    "which no record is; all of its conditions must hold"
                )
