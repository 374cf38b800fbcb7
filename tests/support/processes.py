"""Runs stream-qc as a user does: a real process that takes real signals."""

import os
import shutil
import signal
import subprocess
import sys
import time
import urllib.error
import urllib.request

import pytest

PATIENCE = 120


def wait_until(condition, what="the condition", timeout=PATIENCE):
    """Polls until `condition()` is true, and returns its value."""
    deadline = time.monotonic() + timeout
    while not (value := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"waited {timeout} s for {what}")
        time.sleep(0.05)
    return value


def require_program(name):
    """Skips the test where the program is missing, except in CI, which must have it."""
    if shutil.which(name) is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"needs {name} on PATH")


def http_get(port, path):
    """The status and text of a page on loopback; status 0 while nothing answers."""
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    try:
        with direct.open(f"http://127.0.0.1:{port}{path}", timeout=30) as reply:
            return reply.status, reply.read().decode()
    except urllib.error.HTTPError as refusal:
        with refusal:
            return refusal.code, refusal.read().decode()
    except OSError:
        return 0, ""


class Process:
    """A command in the background. Its output goes to files, so it never blocks on a pipe."""

    def __init__(self, command, files, env=None, cwd=None):
        self._stdout = files.with_name(f"{files.name}.out")
        self._stderr = files.with_name(f"{files.name}.err")
        with self._stdout.open("wb") as stdout, self._stderr.open("wb") as stderr:
            self.popen = subprocess.Popen(
                [str(word) for word in command],
                stdin=subprocess.DEVNULL,
                stdout=stdout,
                stderr=stderr,
                env={**os.environ, **(env or {})},
                cwd=cwd,
            )

    @property
    def output(self):
        return self._stdout.read_text(errors="replace")

    @property
    def log(self):
        return self._stderr.read_text(errors="replace")

    @property
    def running(self):
        return self.popen.poll() is None

    def wait(self, timeout=PATIENCE):
        """The exit status."""
        return self.popen.wait(timeout)

    def succeed(self, timeout=PATIENCE):
        assert self.wait(timeout) == 0, self.log
        return self

    def wait_for_log(self, text, timeout=PATIENCE):
        wait_until(lambda: not self.running or text in self.log, f"{text!r} in the log", timeout)
        assert text in self.log, f"ended without logging {text!r}:\n{self.log}"

    def terminate(self, timeout=PATIENCE):
        """Sends SIGTERM and returns the exit status."""
        self.popen.terminate()
        return self.wait(timeout)

    def kill(self):
        self.popen.kill()
        self.popen.wait()

    def pause(self):
        self.popen.send_signal(signal.SIGSTOP)

    def resume(self):
        self.popen.send_signal(signal.SIGCONT)


def stream_qc_command(*arguments):
    return [sys.executable, "-m", "stream_qc", *arguments]


@pytest.fixture
def spawn_program(tmp_path_factory, tmp_path):
    """Starts any command in `tmp_path`. It is killed after the test; a failure shows its log."""
    logs = tmp_path_factory.mktemp("logs")
    started = []

    def start(*command, env=None):
        started.append(Process(command, logs / str(len(started)), env, cwd=tmp_path))
        return started[-1]

    yield start
    for process in started:
        process.kill()
        print(f"--- {' '.join(process.popen.args)}\n{process.log[-4000:]}")


@pytest.fixture
def spawn(spawn_program):
    """Starts `stream-qc` with the given arguments."""
    return lambda *arguments, env=None: spawn_program(*stream_qc_command(*arguments), env=env)
