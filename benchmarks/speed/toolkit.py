"""`stream-qc run` beside the Coordination Network Toolkit, on one CSV of generated reposts."""

import os
import re
import sqlite3
import subprocess
import sys
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.speed.environments import python_with
from benchmarks.speed.figures import Figure, timed

_PACKAGE = "coordination-network-toolkit==1.5.2"
_SECONDS = "60"
_DAY = 86400


def measure(actions: int, repeats: int, environment: Path) -> Iterator[Figure]:
    toolkit = Path(python_with(environment, _PACKAGE)).with_name("compute_networks")
    with TemporaryDirectory() as folder:
        file, database = Path(folder, "reposts.csv"), Path(folder, "network.db")
        _write_reposts(file, actions)
        ours, theirs, edges = [], [], []
        for _ in range(repeats):
            ours.append(actions / timed(lambda: edges.append(_run_ours(file))))
            theirs.append(actions / timed(_run_toolkit, toolkit, file, database))
            edges.append(_count_edges(database))
            database.unlink()
    if len(set(edges)) > 1:
        raise RuntimeError(f"the two built different networks, of {edges[:2]} edges")
    name = f"`run --track all`, {actions:,} actions that make {edges[0]:,} edges"
    yield Figure(name, "actions/s", ours, "Coordination Network Toolkit", theirs)


def _write_reposts(file: Path, actions: int) -> None:
    """A month of posts with skewed popularity, each reposted for hours, by skewed accounts."""
    rng, posts = np.random.default_rng(0), actions // 10
    post = (posts * rng.random(actions) ** 2).astype(np.int64)
    account = (actions // 10 * rng.random(actions) ** 2).astype(np.int64)
    posted = 1_700_000_000 + rng.integers(0, 30 * _DAY, posts)
    ts = posted[post] + rng.lognormal(8, 1.5, actions).astype(np.int64)
    rows = np.stack([account, post, ts], axis=1)[np.argsort(ts, kind="stable")].tolist()
    with file.open("w") as opened:
        opened.write("message_id,user_id,username,repost_id,reply_id,message,timestamp,urls\n")
        opened.writelines(f"m{n},u{a},,p{p},,,{t},\n" for n, (a, p, t) in enumerate(rows))


def _run_ours(file: Path) -> int:
    command = [sys.executable, "-m", "stream_qc", "run", str(file), "--track", "all"]
    command += ["--columns", "actor=user_id,item=repost_id,time=timestamp"]
    log = _run([*command, "--link-within", _SECONDS])
    found = re.search(r"vertices and (\d+) edges", log)
    assert found
    return int(found[1])


def _run_toolkit(toolkit: Path, file: Path, database: Path) -> None:
    """It leaves the network in its database. Exporting it is not timed."""
    command = [str(toolkit), str(database)]
    _run([*command, "preprocess", str(file)])
    options = ["--time_window", _SECONDS, "--min_edge_weight", "1", "--n_cpus", str(os.cpu_count())]
    _run([*command, "compute", "co_retweet", *options])


def _count_edges(database: Path) -> int:
    with closing(sqlite3.connect(database)) as connection:
        query = "select count(*) from co_retweet_network where user_1 < user_2"
        return int(connection.execute(query).fetchone()[0])


def _run(command: list[str]) -> str:
    done = subprocess.run(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True)
    if done.returncode:
        raise RuntimeError(f"{' '.join(command)} failed:\n{done.stderr}")
    return done.stderr
