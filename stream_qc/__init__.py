"""Follow the α-quasi-cliques of a changing graph: the largest, or all."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from stream_qc.errors import InputError, SettingsError, SnapshotError, StreamQCError, UsageError

if TYPE_CHECKING:
    from stream_qc.events import Event, GroupEvent, LinkedEvent
    from stream_qc.tracker import Tracker

__version__ = "0.1.0"
__all__ = [
    "Event",
    "GroupEvent",
    "InputError",
    "LinkedEvent",
    "SettingsError",
    "SnapshotError",
    "StreamQCError",
    "Tracker",
    "UsageError",
]

# Loaded on first use, so that `stream-qc --help` does not wait for NumPy.
_LAZY = {
    "Event": "stream_qc.events",
    "GroupEvent": "stream_qc.events",
    "LinkedEvent": "stream_qc.events",
    "Tracker": "stream_qc.tracker",
}


def __getattr__(name: str) -> Any:
    if name not in _LAZY:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_LAZY[name]), name)
