"""One spell of work on a shard: from the fence and recovery to a stop or the first failure."""

import logging
from collections.abc import Callable
from contextlib import ExitStack, closing

from stream_qc.input.reader import Reader
from stream_qc.service.commit import Committer, Transaction
from stream_qc.service.context import Context
from stream_qc.service.graphs import Graphs
from stream_qc.service.loop import Loop
from stream_qc.service.metrics import ShardGauges
from stream_qc.service.recovery import Recovery
from stream_qc.service.snapshots import Snapshots
from stream_qc.state.catalog import Catalog
from stream_qc.topics import Partition

log = logging.getLogger(__name__)


def shard_name(context: Context, shard: int) -> str:
    return f"partition {shard}" if context.settings.per_key else "the graph"


def own_shard(
    context: Context,
    shard: int,
    partitions: list[Partition],
    gauges: ShardGauges,
    *,
    go_on: Callable[[], bool],
    on_recovered: Callable[[], None],
    on_progress: Callable[[], None],
) -> None:
    """Return once stopped or at the end. `on_progress` follows each commit of new offsets."""
    settings, metrics, scheduler = context.settings, context.metrics, context.scheduler
    name, started = shard_name(context, shard), scheduler.now()
    with ExitStack() as stack:
        batch_bytes = context.topics.smallest_size_limit // 2  # A refused batch is never split.
        fetcher, checkpoints, sink = stack.enter_context(
            context.backend.open_shard(shard, len(partitions), batch_bytes)
        )
        commit_thread = stack.enter_context(closing(scheduler.worker("commit")))
        snapshot_thread = stack.enter_context(closing(scheduler.worker("snapshot")))
        graphs = Graphs(settings, shard, metrics, context.shard_of)
        # A failure's traceback refers to the graphs, and would keep them beside their successors.
        stack.callback(graphs.set.clear)
        catalog = Catalog(context.store, settings.snapshots_kept)
        snapshots = Snapshots(context, catalog, gauges, snapshot_thread)
        committer = Committer(settings, context.topics, sink, metrics)

        recovered = Recovery(
            context, shard, partitions, fetcher, checkpoints, sink, graphs, snapshots, gauges, go_on
        ).run()
        start = recovered.checkpoint

        def commit(work: Transaction) -> None:
            if committer.commit(work).offsets != start.offsets:
                on_progress()

        loop = Loop(
            context,
            recovered,
            graphs,
            snapshots,
            gauges,
            lambda work: commit_thread.submit(lambda: commit(work)),
        )
        loop.open()
        took = scheduler.now() - started
        metrics.recovery.observe(took)
        on_recovered()
        log.info("recovered %s in %.2f s from %s", name, took, recovered.basis)

        reader = Reader(
            fetcher,
            settings,
            start.offsets,
            context.end,
            last_records=start.last_records,
            time_decoding=metrics.decode.observe,
        )
        with closing(scheduler.prefetch(reader.batches())) as batches:
            loop.run(batches, go_on)
        answer = "largest group" if settings.tracks_all else "answer"
        log.info(
            f"committed {name} after {loop.checkpoint.updates - start.updates:,} more updates: "
            f"{gauges.vertices:,} vertices, {gauges.edges:,} edges, "
            f"{answer} of {gauges.answer[0]:,}"
        )
