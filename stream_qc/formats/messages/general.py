"""The general decoder, which reads one record at a time in any format.

The native fast path reads the usual records, and hands over any that it is not sure of.
"""

from collections.abc import Callable

from stream_qc.formats.messages.reading import TOMBSTONE, Reading
from stream_qc.formats.messages.row_fields import KeyAndHeaders
from stream_qc.formats.messages.syntax import BadRecordError, check_size
from stream_qc.formats.messages.table import FORMATS
from stream_qc.raw_batch import Headers, Record
from stream_qc.settings import Settings


class GeneralDecoder:
    def __init__(self, settings: Settings) -> None:
        chosen = FORMATS[settings.message_format]
        self._settings = settings
        self._parse = chosen.parser(settings)
        self._reader = chosen.reader(settings)
        self.avro_plans = getattr(self._parse, "plans", None)

    def read(
        self,
        key: bytes | None,
        value: bytes | None,
        headers: Callable[[], Headers | None],
        latest: float,
    ) -> Reading | str:
        """Return what the record means, or why it is bad. `latest` is the largest time allowed."""
        try:
            reading = self._read(value, KeyAndHeaders(key, headers))
        except BadRecordError as error:
            return str(error)
        for *_, ts in reading.updates[:1]:
            if ts > latest:
                return (
                    f"the time {ts:.0f} is more than {self._settings.skew_in_words} ahead of the "
                    "record's Kafka timestamp; check the producer's clock, max_clock_skew, "
                    f"and ts_unit (now {self._settings.ts_unit})"
                )
        return reading

    def fields_of(self, record: Record) -> list[str]:
        if record.value is None:
            return []
        outside = KeyAndHeaders(record.key, lambda: record.headers)
        try:
            check_size(record.value)
            return self._reader.row(self._parse(record.value, outside.headers), outside).paths()
        except BadRecordError:
            return []

    def _read(self, value: bytes | None, outside: KeyAndHeaders) -> Reading:
        keyed = self._settings.keyed_rows and outside.key is not None
        if value is None:
            if keyed or self._reader.skips_null:
                return TOMBSTONE if keyed else Reading([])
            remedy = (
                "" if outside.key is None else "; if it deletes its key's edge, set rows to per-key"
            )
            raise BadRecordError(f"the record's value is null{remedy}")
        check_size(value)
        document = self._parse(value, outside.headers)
        if document is None and keyed:  # Kafka Connect may write a tombstone as JSON's null.
            return TOMBSTONE
        return self._reader.read(
            document, None if self._settings.reads_as_first_release else outside, keyed
        )
