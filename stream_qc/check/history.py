"""Checks that the group can go on from its checkpoint, by the rules of recovery."""

from contextlib import suppress

from stream_qc.check.findings import Findings
from stream_qc.errors import SnapshotError
from stream_qc.input.fetching import Fetcher
from stream_qc.kafka.checkpoint_log import KafkaCheckpointLog
from stream_qc.kafka.dry_run import DryRunBackend
from stream_qc.service import continuity, settings_history
from stream_qc.service.context import Context
from stream_qc.state.catalog import Catalog
from stream_qc.state.checkpoint import Checkpoint, checkpoint_from_json
from stream_qc.state.checkpoint_records import decode_records
from stream_qc.state.stores import StoreError
from stream_qc.topics import Offsets
from stream_qc.views.words import count


def check_history(context: Context, backend: DryRunBackend, findings: Findings) -> Offsets:
    """Return the offsets from which `consume` would go on; none for a first start."""
    group = context.settings.group_id
    committed: Offsets = {}
    with backend.open_fetcher() as fetcher:
        for shard in range(context.topics.shards):
            committed |= _check_shard(context, backend, fetcher, shard, findings)
    if committed:
        ends = backend.cluster.end_offsets(committed, committed=True)
        lag = count(sum(max(ends[each] - at, 0) for each, at in committed.items()), "offset")
        findings.add("ok", f"group {group} has a checkpoint, {lag} before the input's end")
    else:
        findings.add("ok", f"group {group} is new, and would read the input from its beginning")
    return committed


def _check_shard(
    context: Context, backend: DryRunBackend, fetcher: Fetcher, shard: int, findings: Findings
) -> Offsets:
    log = KafkaCheckpointLog(backend.cluster, fetcher, shard)
    stored = decode_records(log.read(), context.settings.group_id, shard)
    first = backend.cluster.first_offsets(context.topics.partitions_of(shard))
    if (checkpoint := stored.checkpoint) is None:
        continuity.check_first_start(context, stored, first)
        return {}
    continuity.check_same_input(context, checkpoint)
    continuity.check_same_output(context, stored)
    continuity.check_same_meaning(context, checkpoint)
    settings_history.with_settings(checkpoint, context.settings)  # Logs what has changed.
    _check_rebuild(context, checkpoint, first, findings)
    return checkpoint.offsets


def _check_rebuild(
    context: Context, checkpoint: Checkpoint, first: Offsets, findings: Findings
) -> None:
    def lost_from(start: Offsets) -> str:
        return continuity.lost_to_retention(dict.fromkeys(first, 0) | start, first)

    catalog = Catalog(context.store, context.settings.snapshots_kept)
    try:
        labels = catalog.up_to(checkpoint.label())
    except StoreError:  # The store's own check has said why.
        labels = []
    lost = lost_from(checkpoint.origin)
    # A snapshot may be large, so it is read only if the graph depends on it.
    for label in labels if lost else ():
        with suppress(SnapshotError, StoreError, ValueError):
            lost = lost_from(checkpoint_from_json(catalog.load(label).meta).offsets)
            break
    if lost:
        findings.add(
            "warning" if context.settings.accept_data_loss else "error",
            f"the graph cannot be rebuilt: {lost}, and no snapshot in {catalog.location} holds "
            "them. Check snapshot_dir, or pass --accept-data-loss for an incomplete graph",
        )
    elif not labels and (checkpoint.snapshot is not None or checkpoint.initial):
        needs = ", and needs the first start's --initial file" if checkpoint.initial else ""
        findings.add(
            "warning",
            f"{catalog.location} has no snapshot of group {checkpoint.group}, so consume would "
            f"replay the whole input{needs}. Check snapshot_dir",
        )
