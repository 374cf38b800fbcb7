"""Sends the log to standard error, as text or as one JSON object a line."""

import json
import logging
import sys
from datetime import UTC, datetime

from stream_qc.settings import Settings
from stream_qc.text import printable


def _time_of(record: logging.LogRecord) -> str:
    moment = datetime.fromtimestamp(record.created, UTC)
    return moment.isoformat(timespec="milliseconds").replace("+00:00", "Z")


class _TextFormatter(logging.Formatter):
    """A person at a terminal gets the message; a file or a pipe gets its time and level too."""

    def format(self, record: logging.LogRecord) -> str:
        # Further lines are indented, so that no text can pass for an entry of its own.
        message = "\n  ".join(printable(line) for line in super().format(record).split("\n"))
        level = record.levelname.lower()
        if not sys.stderr.isatty():
            return f"{_time_of(record)} {level}: {message}"
        return message if record.levelno == logging.INFO else f"{level}: {message}"


class _JsonFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        entry = {
            "time": _time_of(record),
            "level": record.levelname.lower(),
            "logger": record.name,
            "message": record.getMessage(),
        }
        if record.exc_info:
            entry["exception"] = self.formatException(record.exc_info)
        return json.dumps(entry)


class _StandardErrorHandler(logging.Handler):
    """Looks the stream up for each entry, since a live view or progress bar swaps it."""

    def emit(self, record: logging.LogRecord) -> None:
        try:
            sys.stderr.write(self.format(record) + "\n")
            sys.stderr.flush()
        except Exception:
            self.handleError(record)


_HANDLER = _StandardErrorHandler()


def configure(settings: Settings) -> None:
    """Applies `log_level` and `log_format`. A later call replaces an earlier one."""
    _HANDLER.setFormatter(_JsonFormatter() if settings.log_format == "json" else _TextFormatter())
    level = logging.getLevelNamesMapping()[settings.log_level.upper()]
    logging.getLogger("stream_qc").setLevel(level)
    root = logging.getLogger()
    root.addHandler(_HANDLER)
    # Below this level, HTTP and cloud libraries log request headers, credentials included.
    root.setLevel(max(level, logging.WARNING))
    logging.captureWarnings(True)
