"""The general decoder, which reads one record at a time in any format.

The native fast path reads the usual records, and hands over any that it is not sure of.
"""

from stream_qc.formats.messages.fields import Row
from stream_qc.formats.messages.syntax import BadRecordError, check_size
from stream_qc.formats.messages.table import FORMATS
from stream_qc.settings import Settings


class GeneralDecoder:
    def __init__(self, settings: Settings) -> None:
        chosen = FORMATS[settings.message_format]
        self._settings = settings
        self._parse = chosen.parser(settings)
        self._reader = chosen.reader(settings)

    def read(self, value: bytes | None, latest: float) -> list[Row] | str:
        """Return the record's rows (none if it is to be skipped), or the reason why it is bad.

        `latest` is the largest time that the record may carry. A row with no time has NaN.
        """
        try:
            rows = self._rows(value)
        except BadRecordError as error:
            return str(error)
        for *_, ts in rows:
            if ts > latest:
                return (
                    f"the time {ts:.0f} is more than {self._settings.skew_in_words} ahead of the "
                    "record's Kafka timestamp; check the producer's clock, max_clock_skew, "
                    f"and ts_unit (now {self._settings.ts_unit})"
                )
        return rows

    def _rows(self, value: bytes | None) -> list[Row]:
        if value is None:
            if self._reader.skips_null:
                return []
            raise BadRecordError("the record's value is null")
        check_size(value)
        return self._reader.rows(self._parse(value, tuple))
