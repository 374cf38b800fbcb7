"""The consumer instances of a soak. One that ends by itself, or ends badly, fails it."""

import signal

from tests.chaos.judge import require
from tests.support.processes import Process, stream_qc_command


class Instances:
    def __init__(self, settings, directory):
        self._arguments = [f"--set={name}={value}" for name, value in settings.items()]
        self._directory = directory
        self.running = []
        self._started = 0

    def join(self, *arguments):
        self._started += 1
        instance = Process(
            stream_qc_command("consume", *self._arguments, *arguments),
            self._directory / f"instance-{self._started:03}",
            env={"PYTHONFAULTHANDLER": "1"},
            cwd=self._directory,
        )
        self.running.append(instance)
        return instance

    def kill(self, instance):
        self.check()
        instance.kill()
        self.running.remove(instance)

    def stop(self, instance):
        # Before it logs a line, Python may not have reached the code that handles signals.
        instance.wait_for_log("\n")
        require(instance.terminate() == 0, "SIGTERM was not a clean stop", instance.log[-3000:])
        self.running.remove(instance)

    def check(self):
        for instance in self.running:
            if not instance.running:
                require(False, f"an instance ended with {instance.wait()}", instance.log[-3000:])

    def close(self):
        """Ends what a failed soak left running. Each instance logs where its threads stood."""
        for instance in self.running:
            instance.popen.send_signal(signal.SIGABRT)
            instance.resume()
            instance.wait()
