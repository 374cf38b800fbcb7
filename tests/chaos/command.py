"""`make chaos`: the long soak, each mode on an Apache Kafka of its own, side by side."""

import argparse
import shutil
import tempfile
import traceback
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

from stream_qc.embedded.process import BrokerUnavailableError
from stream_qc.testing.apache import ApacheKafka
from tests.chaos.faults import BROKER_FAULTS, CLIENT_FAULTS
from tests.chaos.soak import MODES, Soak, deal


def soak(options, mode):
    """Returns whether the guarantees held."""
    logs = Path(tempfile.mkdtemp(prefix=f"stream-qc-chaos-{mode}-"))
    # A broker is slow to start, so its faults are rarer.
    plan = deal(2 * CLIENT_FAULTS + BROKER_FAULTS, options.faults, f"{mode} {options.seed}")
    try:
        with ApacheKafka() as kafka:
            try:
                run = Soak(MODES[mode], kafka, mode, logs, options.seed)
                figures = run.run(plan, options.records)
            finally:
                kafka.kill()
                shutil.move(kafka.directory, logs / "broker")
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
    parser.add_argument("--mode", choices=MODES, action="append", help="default: all three")
    parser.add_argument("--faults", type=int, default=100)
    parser.add_argument("--records", type=int, default=2_000_000)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    modes = options.mode or list(MODES)
    with ProcessPoolExecutor(len(modes)) as pool:
        return 0 if all(pool.map(partial(soak, options), modes)) else 1
