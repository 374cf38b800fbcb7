"""A PostgreSQL server on loopback, with logical replication, that never outlives the tests."""

import os
import shutil
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

from stream_qc.embedded.process import LOOPBACK, free_port
from tests.integration.prerequisites import postgres_folder
from tests.support.processes import PATIENCE

USER = "postgres"


class Postgres:
    def __init__(self, port):
        self.port = port

    def sql(self, script, database="postgres"):
        """Runs the statements, each in its own transaction, and returns their rows as text."""
        output = _run(
            postgres_folder() / "psql",
            *("--no-psqlrc", "--quiet", "--tuples-only", "--no-align", "--set=ON_ERROR_STOP=1"),
            *(f"--host={LOOPBACK}", f"--port={self.port}", f"--username={USER}", database),
            input=script,
        )
        return [tuple(line.split("|")) for line in output.splitlines()]


@contextmanager
def running_postgres():
    with tempfile.TemporaryDirectory(prefix="stream-qc-postgres-") as name:
        folder, port = Path(name), free_port()
        data, log = folder / "data", folder / "server.log"
        as_owner = []
        if os.geteuid() == 0:  # PostgreSQL refuses to run as root.
            shutil.chown(folder, USER)
            as_owner = ["runuser", "-u", USER, "--"]
        initdb = [*as_owner, postgres_folder() / "initdb", "--auth=trust", f"--username={USER}"]
        _run(*initdb, "--no-sync", "--no-locale", "--encoding=UTF8", data, cwd=folder)
        with (data / "postgresql.conf").open("a") as config:
            config.write(
                f"listen_addresses='{LOOPBACK}'\nport={port}\nunix_socket_directories=''\n"
                "wal_level=logical\nfsync=off\ntimezone=UTC\n"
            )
        pg_ctl = [*as_owner, postgres_folder() / "pg_ctl", f"--pgdata={data}", "--silent"]
        with _run_at_the_end(*pg_ctl, "--mode=immediate", "stop", cwd=folder):
            try:
                _run(*pg_ctl, f"--log={log}", "start", cwd=folder)
            except RuntimeError as error:
                error.add_note(log.read_text() if log.exists() else "It wrote no log.")
                raise
            yield Postgres(port)


def _run(*command, **options):
    # PGSSLMODE and its like are meant for the user's own servers.
    env = {name: value for name, value in os.environ.items() if not name.startswith("PG")}
    done = subprocess.run(
        command, capture_output=True, text=True, env=env, timeout=PATIENCE, **options
    )
    if done.returncode != 0:
        raise RuntimeError(f"{' '.join(map(str, command))} failed:\n{done.stderr}")
    return done.stdout


def _run_at_the_end(*command, cwd):
    # The pipe closes with the `with` block, or when this process is killed, and wakes the shell.
    return subprocess.Popen(
        ["/bin/sh", "-c", 'read line; exec "$@"', "sh", *command],
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        cwd=cwd,
        start_new_session=True,
    )
