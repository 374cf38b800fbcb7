"""Finds a row's fields by their paths: in the row, or in its record's key or headers."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from enum import Enum
from functools import cached_property
from typing import Any, Literal

from stream_qc.formats.messages import connect
from stream_qc.formats.messages.syntax import BadRecordError, parse_framed_json
from stream_qc.raw_batch import Headers
from stream_qc.text import quoted

Document = dict[str, Any]
Role = Literal["id", "time", None]
Absent = Enum("Absent", "ABSENT")
ABSENT = Absent.ABSENT


class KeyAndHeaders:
    """Each is parsed only if a path leads into it."""

    def __init__(self, key: bytes | None, headers: Callable[[], Headers | None]) -> None:
        self.key = key
        self.headers = headers

    def find(self, path: str, *, role: Role = None) -> Any:
        head, _, rest = path.partition(".")
        if head == "key" and self.key is not None:
            return self._key_fields.find(rest, role=role) if rest else _text(self.key, "the key")
        if head == "headers" and rest in self._headers:
            value = self._headers[rest]
            return _text(value, f"the header {quoted(rest)}") if isinstance(value, bytes) else value
        return ABSENT

    def paths(self) -> Iterator[str]:
        if self.key is not None:
            yield "key"
            with suppress(BadRecordError):
                yield from (f"key.{path}" for path in self._key_fields.paths())
        with suppress(BadRecordError):
            yield from (f"headers.{name}" for name in self._headers)

    @cached_property
    def _key_fields(self) -> "RowFields":
        assert self.key is not None
        try:
            key = parse_framed_json(self.key)
        except BadRecordError:
            key = None
        if not isinstance(key, dict):
            raise BadRecordError(
                "the key is not a JSON object, so it has no fields; the path `key` reads it as text"
            )
        if connect.is_envelope(key) and isinstance(key["payload"], dict):
            return RowFields(key["payload"], schema=key["schema"])
        return RowFields(key)

    @cached_property
    def _headers(self) -> dict[str, str | bytes | None]:
        if (headers := self.headers()) is None:
            raise BadRecordError("the record's headers cannot be read; a name may not be UTF-8")
        return dict(headers)


class RowFields:
    def __init__(
        self, row: Document, outside: KeyAndHeaders | None = None, schema: Any = None
    ) -> None:
        """`schema` is Kafka Connect's for the row, if the record has one."""
        self.row = row
        self._outside = outside
        self._schema = schema

    def find(self, path: str, *, role: Role = None) -> Any:
        """Return the value, or ABSENT. With a `role`, the schema's type counts.

        A dot goes into an object, unless one key is spelled like the whole path.
        """
        steps = [path] if path in self.row else path.split(".")
        if steps[0] not in self.row:
            return self._outside.find(path, role=role) if self._outside else ABSENT
        value: Any = self.row
        for step in steps:
            if not isinstance(value, dict) or step not in value:
                return ABSENT
            value = value[step]
        if role and self._schema is not None:
            return connect.typed(
                value, connect.schema_at(self._schema, steps), is_time=role == "time"
            )
        return value

    def get(self, path: str, *, role: Role = None) -> Any:
        """As `find`, with None for an absent field."""
        value = self.find(path, role=role)
        return None if value is ABSENT else value

    @property
    def has_schema(self) -> bool:
        return self._schema is not None

    def without_schema(self) -> "RowFields":
        return RowFields(self.row, self._outside)

    def paths(self) -> list[str]:
        return [*_paths(self.row, ""), *(self._outside.paths() if self._outside else ())]


def _paths(document: Document, prefix: str) -> Iterator[str]:
    for name, value in document.items():
        if isinstance(value, dict) and value:
            yield from _paths(value, f"{prefix}{name}.")
        else:
            yield f"{prefix}{name}"


def _text(data: bytes, what: str) -> str:
    try:
        return data.decode()
    except UnicodeDecodeError:
        raise BadRecordError(f"{what} is not valid UTF-8") from None
