"""A shard is what one instance owns at a time: the whole input, or per key one partition.

Each has its own threads, clients, transactions and snapshots, so none waits for another.
"""

import gc
import logging
import threading
from collections.abc import Callable

from stream_qc.errors import TransientError
from stream_qc.retries import Retries
from stream_qc.service.context import Context
from stream_qc.service.health import Liveness
from stream_qc.service.metrics import ShardGauges
from stream_qc.service.ownership import own_shard, shard_name
from stream_qc.service.recovery import Cancelled
from stream_qc.threads import in_background

log = logging.getLogger(__name__)


class Shard:
    """Starts at once, and recovers after every passing failure until it is stopped.

    `diagnose` gives the cluster's present trouble, which the clients' errors seldom name.
    """

    def __init__(
        self, number: int, context: Context, liveness: Liveness, diagnose: Callable[[], str | None]
    ) -> None:
        self.number = number
        self.partitions = context.topics.partitions_of(number)
        self._context = context
        self._liveness = liveness
        self._diagnose = diagnose
        self._retries = Retries()
        self._stopping = threading.Event()
        self._gauges = context.metrics.shards[number] = ShardGauges()
        self.outcome = in_background("shard", self._run)

    def stop(self) -> None:
        """Ask for a last commit and snapshot; `outcome` is done once they are made."""
        self._stopping.set()

    def _go_on(self) -> bool:
        self._liveness.beat()
        return not self._stopping.is_set()

    def _run(self) -> None:
        while self._go_on():
            try:
                own_shard(
                    self._context,
                    self.number,
                    self.partitions,
                    self._gauges,
                    go_on=self._go_on,
                    on_recovered=self._note_recovered,
                    on_progress=self._retries.succeeded,
                )
                self._liveness.finished = True
                return
            except Cancelled:
                return
            except TransientError as error:
                pause = self._retries.failed(error)
                self._note_interrupted(error)
            # An exception and its future refer to each other, and hold batches and clients.
            gc.collect()
            self._stopping.wait(pause)

    def _note_recovered(self) -> None:
        self._liveness.working = True
        self._retries.reconnected()

    def _note_interrupted(self, error: TransientError) -> None:
        self._liveness.working = False
        self._context.metrics.interruptions.inc()
        trouble = self._diagnose()
        log.warning(
            "%s is interrupted, and resumes from its checkpoint: %s%s",
            shard_name(self._context, self.number),
            error,
            f" ({trouble})" if trouble else "",
        )
