"""Runs every check. One that fails stops only those that depend on it."""

import time
from contextlib import ExitStack, closing
from dataclasses import dataclass, field

from stream_qc.check import cluster as cluster_checks
from stream_qc.check.findings import Findings
from stream_qc.check.history import check_history
from stream_qc.check.reading import Reading, read
from stream_qc.check.reading_verdicts import judge
from stream_qc.check.registry import check_registry, needs_registry
from stream_qc.check.sample import last_records
from stream_qc.check.store import check_store
from stream_qc.kafka.dry_run import DryRunBackend
from stream_qc.service.context import Context
from stream_qc.service.ignore_file import IgnoreFile
from stream_qc.service.input_log import InputLog
from stream_qc.service.metrics import Metrics
from stream_qc.service.topics import Topics, check_names
from stream_qc.settings import Settings
from stream_qc.state.stores import Store, open_store
from stream_qc.topics import Offsets, Topic


@dataclass
class Inspection:
    findings: Findings = field(default_factory=Findings)
    reading: Reading | None = None


def inspect(settings: Settings, records: int) -> Inspection:
    """Raises `UsageError` for settings that `consume` refuses before it connects."""
    check_names(settings)
    ignore_file = IgnoreFile(settings, time.monotonic)
    store = open_store(settings.snapshot_dir, settings.snapshot_options)
    inspection = Inspection()
    findings = inspection.findings
    with findings.step():
        check_store(store, findings)
    registry_works = False
    with findings.step():
        check_registry(settings, findings)
        registry_works = True
    with ExitStack() as stack:
        backend = stack.enter_context(closing(DryRunBackend(settings)))
        inputs: list[Topic] = []
        with findings.step():
            inputs = cluster_checks.check_inputs(backend.cluster, findings)
        committed: Offsets = {}
        if len(inputs) == len(settings.input_topics):
            committed = _check_start(backend, store, ignore_file, findings)
        if inputs and (registry_works or not needs_registry(settings)):
            with findings.step(), backend.open_fetcher() as fetcher:
                sample = last_records(
                    backend.cluster, fetcher, inputs, records, settings.request_timeout
                )
                inspection.reading = read(sample, settings)
                judge(inspection.reading, settings, committed, findings)
    return inspection


def _check_start(
    backend: DryRunBackend, store: Store, ignore_file: IgnoreFile, findings: Findings
) -> Offsets:
    """Check what `consume` does before it reads. Return how far the group has come."""
    settings, topics = backend.cluster.clients.settings, None
    with findings.step():
        cluster_checks.check_brokers(backend.cluster, findings)
    with findings.step():
        topics = Topics(settings, backend)
        cluster_checks.check_written(backend.cluster, topics, findings)
    if topics is None:
        return {}
    context = Context(
        settings=settings,
        backend=backend,
        topics=topics,
        store=store,
        metrics=Metrics(),
        ignore_file=ignore_file,
        input_log=InputLog(settings, time.monotonic),
    )
    with findings.step():
        return check_history(context, backend, findings)
    return {}
