"""Where an event lies in the stream: at its time, or at its update if it has no time."""

from stream_qc.events import Event
from stream_qc.views import words


def position(event: Event) -> float:
    return event.update if event.ts is None else event.ts


def when(event: Event, at: float | None = None) -> str:
    """The event's position in words, or another position in the same unit."""
    at = position(event) if at is None else at
    return f"update {at:,.0f}" if event.ts is None else words.moment(at)
