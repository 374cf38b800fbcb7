"""Decides how long to wait, and how often to ask, for a schema that the registry does not have.

A replica of the registry may lag behind the producer, so a new id is waited for. Waits and repeated
requests are rationed, so a flood of unknown ids costs about one request for each. That first
request is never spared, since the record may be a good one.
"""

from collections import OrderedDict
from collections.abc import Callable
from time import monotonic, sleep

from stream_qc.formats.messages.framing import MAX_ID, SchemaId
from stream_qc.formats.messages.registry import SchemaTexts
from stream_qc.formats.messages.syntax import BadRecordError

_PAUSES = (0.1, 0.2, 0.4, 0.6, 0.7)
_SECONDS_BETWEEN_REQUESTS = 1.0  # For one id.
_MAX_REMEMBERED = 16_384


class _TokenBucket:
    def __init__(self, capacity: int, per_second: float) -> None:
        self._capacity, self._per_second = capacity, per_second
        self._tokens, self._counted_at = float(capacity), monotonic()

    def take(self) -> bool:
        now = monotonic()
        earned = (now - self._counted_at) * self._per_second
        self._tokens, self._counted_at = min(self._capacity, self._tokens + earned), now
        if self._tokens < 1:
            return False
        self._tokens -= 1
        return True

    def give_back(self) -> None:
        self._tokens += 1


class SchemaLookup:
    def __init__(self, fetch: Callable[[SchemaId], SchemaTexts | None]) -> None:
        self._fetch = fetch
        self._waits = _TokenBucket(2, 1 / 60)
        self._repeats = _TokenBucket(10, 2)
        self._missed_at: OrderedDict[SchemaId, float] = OrderedDict()  # Oldest first.

    def find(self, schema_id: SchemaId, *, wait: bool) -> SchemaTexts:
        if self._should_ask(schema_id):
            texts = self._fetch(schema_id)
            is_new = self._missed_at.pop(schema_id, None) is None
            if texts is None and is_new and wait and self._waits.take():
                texts = self._wait_for(schema_id)
            if texts is not None:
                return texts
            self._missed_at[schema_id] = monotonic()
            if len(self._missed_at) > _MAX_REMEMBERED:
                self._missed_at.popitem(last=False)
        raise BadRecordError(
            f"Schema Registry has no schema {schema_id}; check that schema_registry_url names the "
            "producer's registry"
        )

    def _should_ask(self, schema_id: SchemaId) -> bool:
        if (missed_at := self._missed_at.get(schema_id)) is None:
            return schema_id.kind == "guid" or schema_id.number <= MAX_ID
        return monotonic() >= missed_at + _SECONDS_BETWEEN_REQUESTS and self._repeats.take()

    def _wait_for(self, schema_id: SchemaId) -> SchemaTexts | None:
        for pause in _PAUSES:
            sleep(pause)
            if texts := self._fetch(schema_id):
                self._waits.give_back()
                return texts
        return None
