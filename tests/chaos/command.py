"""`make chaos`: the long soak, each mode on an Apache Kafka of its own, side by side."""

import argparse
import shutil
import tempfile
import traceback
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from stream_qc.embedded.process import BrokerUnavailableError
from stream_qc.testing.apache import ApacheKafka, ApacheKafkaCluster
from tests.chaos.soak import MODES, Soak, plan_faults
from tests.support.cluster import Cluster


@contextmanager
def brokers_for(mode, logs):
    """Runs the mode's broker or cluster, and then moves each node's log and data to `logs`."""
    with ApacheKafkaCluster() if mode.on_cluster else ApacheKafka() as kafka:
        nodes = kafka.nodes if mode.on_cluster else {1: kafka}
        try:
            yield Cluster(nodes) if mode.on_cluster else kafka
        finally:
            for node_id, node in nodes.items():
                node.kill()
                shutil.move(node.directory, logs / f"broker-{node_id}")


def soak(options, mode):
    """Returns whether the guarantees held."""
    logs = Path(tempfile.mkdtemp(prefix=f"stream-qc-chaos-{mode}-"))
    plan = plan_faults(MODES[mode].fault_kinds, options.faults, f"{mode} {options.seed}")
    try:
        with brokers_for(MODES[mode], logs) as kafka:
            figures = Soak(MODES[mode], kafka, mode, logs, options.seed).run(plan, options.records)
    except BrokerUnavailableError as error:
        print(f"{mode} could not run: {error}", flush=True)
        return False
    except Exception:
        print(f"{traceback.format_exc()}{mode} FAILED; the logs are in {logs}", flush=True)
        return False
    shutil.rmtree(logs)
    print(f"{mode} passed:", ", ".join(f"{n:,} {name}" for name, n in figures.items()), flush=True)
    return True


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.chaos", description=__doc__)
    parser.add_argument("--mode", choices=MODES, action="append", help="default: all but cluster")
    parser.add_argument("--faults", type=int, default=100)
    parser.add_argument("--records", type=int, default=2_000_000)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    modes = options.mode or [name for name, mode in MODES.items() if not mode.on_cluster]
    with ProcessPoolExecutor(len(modes)) as pool:
        return 0 if all(pool.map(partial(soak, options), modes)) else 1
