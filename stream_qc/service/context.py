"""What the shards of one instance have in common."""

from dataclasses import dataclass, field
from pathlib import Path

from stream_qc.service.ignore_file import IgnoreFile
from stream_qc.service.input_log import InputLog
from stream_qc.service.metrics import Metrics
from stream_qc.service.protocols import Backend
from stream_qc.service.topics import Topics
from stream_qc.settings import Settings
from stream_qc.state.stores import Store
from stream_qc.threads import Scheduler
from stream_qc.topics import Offsets


@dataclass(frozen=True, kw_only=True)
class Context:
    settings: Settings
    backend: Backend
    topics: Topics
    store: Store
    metrics: Metrics
    ignore_file: IgnoreFile
    input_log: InputLog
    initial: Path | None = None
    end: Offsets | None = None  # Where to stop, if anywhere.
    scheduler: Scheduler = field(default_factory=Scheduler)
    shard_of: dict[str, int] = field(default_factory=dict)  # Where each graph was first seen.
