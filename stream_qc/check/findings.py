"""Collects verdicts, including what the service's own start-up checks raise or log."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Literal

from stream_qc.errors import StreamQCError

Verdict = Literal["ok", "note", "warning", "error"]

_MOST_LOGGED_ALIKE = 3  # The service logs some things once for each partition.


class Findings:
    def __init__(self) -> None:
        self._verdicts: dict[str, Verdict] = {}  # By text, since shards repeat one another.

    def __iter__(self) -> Iterator[tuple[Verdict, str]]:
        return ((verdict, text) for text, verdict in self._verdicts.items())

    @property
    def errors(self) -> list[str]:
        return [text for verdict, text in self if verdict == "error"]

    def add(self, verdict: Verdict, text: str) -> None:
        self._verdicts[text] = verdict

    @contextmanager
    def step(self) -> Iterator[None]:
        """A refusal ends the block as an error, and what it logs becomes notes and warnings."""
        loggers = [logging.getLogger(f"stream_qc.{name}") for name in ("service", "kafka")]
        handler = _Logged(self)
        for logger in loggers:
            logger.addHandler(handler)
            logger.setLevel(logging.INFO)
            logger.propagate = False
        try:
            yield
        except StreamQCError as error:
            self.add("error", str(error))
        finally:
            for logger in loggers:
                logger.removeHandler(handler)
                logger.setLevel(logging.NOTSET)
                logger.propagate = True
            handler.finish()


class _Logged(logging.Handler):
    def __init__(self, findings: Findings) -> None:
        super().__init__()
        self._findings = findings
        self._alike: dict[tuple[Verdict, str], dict[str, None]] = {}

    def emit(self, record: logging.LogRecord) -> None:
        verdict: Verdict = "warning" if record.levelno >= logging.WARNING else "note"
        self._alike.setdefault((verdict, str(record.msg)), {})[record.getMessage()] = None

    def finish(self) -> None:
        for (verdict, _), messages in self._alike.items():
            texts = list(messages)
            if verdict == "warning" and (more := texts[_MOST_LOGGED_ALIKE:]):
                texts = texts[:_MOST_LOGGED_ALIKE]
                texts[-1] += f" (and {len(more):,} more like it)"
            for text in texts:
                self._findings.add(verdict, text)
