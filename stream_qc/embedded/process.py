"""A broker that runs as a child process on loopback and never outlives its parent."""

import random
import shutil
import signal
import socket
import subprocess
import tempfile
import time
from abc import ABC, abstractmethod
from pathlib import Path
from typing import Self

from stream_qc.errors import StreamQCError

LOOPBACK = "127.0.0.1"
_START_SECONDS = 180
_STOP_SECONDS = 60


class BrokerUnavailableError(StreamQCError):
    """This machine cannot run the broker; the message says what is missing."""


def free_port() -> int:
    """A loopback port that nothing listens on.

    It lies below the range that outgoing connections draw from, so it stays free while its
    server starts or restarts.
    """
    while True:
        port = random.SystemRandom().randrange(15_000, 32_000)
        with socket.socket() as probe:
            try:
                probe.bind((LOOPBACK, port))
            except OSError:
                continue
        return port


def _kill_when_orphaned(child: subprocess.Popen[bytes]) -> subprocess.Popen[bytes]:
    # The pipe closes however this process ends, SIGKILL included, and that wakes the shell.
    return subprocess.Popen(
        ["/bin/sh", "-c", f"read line; kill -9 {child.pid}"],
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        start_new_session=True,
    )


class BrokerProcess(ABC):
    """One broker. Its port and data last from `start` to `close`, across `stop` and `kill`."""

    def __init__(self) -> None:
        self.port = free_port()
        self.bootstrap_servers = f"{LOOPBACK}:{self.port}"
        self.directory = Path(tempfile.mkdtemp(prefix="stream-qc-broker-"))
        self.log_file = self.directory / "broker.log"
        self._running: tuple[subprocess.Popen[bytes], subprocess.Popen[bytes]] | None = None

    @abstractmethod
    def _command(self) -> list[str]:
        """Prepares the directory and returns the command that serves from it."""

    @abstractmethod
    def _ready(self) -> bool:
        """Whether clients can use the broker now."""

    def start(self) -> None:
        """Starts the broker, unless it runs, and waits until it serves."""
        self.launch()
        self.wait_until_ready()

    def launch(self) -> None:
        """Starts the broker, unless it runs, and does not wait."""
        if self._running:
            return
        command = self._command()
        with self.log_file.open("wb") as log:
            # In its own session the broker misses Ctrl-C, so its clients can stop cleanly first.
            server = subprocess.Popen(
                command,
                cwd=self.directory,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                start_new_session=True,
            )
        self._running = server, _kill_when_orphaned(server)

    def wait_until_ready(self) -> None:
        """Waits until a launched broker serves."""
        if not self._running:
            raise BrokerUnavailableError("The broker has not been launched.")
        server, _ = self._running
        deadline = time.monotonic() + _START_SECONDS
        while not self._ready():
            if server.poll() is not None or time.monotonic() > deadline:
                self.kill()
                ending = self.log_file.read_text(errors="replace")[-2000:]
                raise BrokerUnavailableError(f"The broker did not start. Its log ends:\n{ending}")
            time.sleep(0.05)

    def stop(self) -> None:
        """Shuts the broker down cleanly."""
        if self._running:
            server, _ = self._running
            server.terminate()
            self.thaw()
            try:
                server.wait(_STOP_SECONDS)
            finally:
                self.kill()

    def kill(self) -> None:
        """Ends the broker as a crash would."""
        for process in reversed(self._running or ()):
            with process:
                process.kill()
        self._running = None

    def freeze(self) -> None:
        """Suspends the broker with SIGSTOP: its connections stay open, and nothing answers."""
        self._signal(signal.SIGSTOP)

    def thaw(self) -> None:
        """Lets a frozen broker go on."""
        self._signal(signal.SIGCONT)

    def _signal(self, number: signal.Signals) -> None:
        if self._running:
            server, _ = self._running
            server.send_signal(number)

    def close(self) -> None:
        """Ends the broker and deletes its data."""
        self.kill()
        shutil.rmtree(self.directory, ignore_errors=True)

    def __enter__(self) -> Self:
        try:
            self.start()
        except BaseException:
            self.close()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
