"""Snapshots on S3, against a compatible server (moto) on loopback."""

import json
import re
import socket
import sys

import pytest
import s3fs

from stream_qc.embedded.process import free_port
from tests.support.processes import http_get, wait_until
from tests.support.topics import create_topic, produce, read_topic

SECRET = "s3-secret-5d1e"
BUCKET = "snapshots"


class Site:
    """An S3 server with one bucket, a topic, and stream-qc's commands set up for both."""

    def __init__(self, broker, name, spawn, spawn_program):
        self._broker, self._name, self._spawn = broker, name, spawn
        port = free_port()
        self.server = spawn_program(
            sys.executable, "-m", "moto.server", "--host", "127.0.0.1", "--port", port
        )
        wait_until(lambda: http_get(port, "/")[0] == 200, "the S3 server")
        self._options = {
            "endpoint_url": f"http://127.0.0.1:{port}",
            "key": "test",
            "secret": SECRET,
        }
        self.s3 = s3fs.S3FileSystem(**self._options, use_listings_cache=False)
        self.s3.mkdir(BUCKET)
        create_topic(broker, name)

    def start(self, *arguments):
        settings = {
            "bootstrap_servers": self._broker.bootstrap_servers,
            "input_topic": self._name,
            "output_topic": f"{self._name}-out",
            "group_id": self._name,
            "snapshot_dir": f"s3://{BUCKET}/service",
            "snapshots_kept": 2,
            "metrics_port": "none",
            "log_level": "debug",
            "snapshot_options_key": self._options["key"],
            "snapshot_options_secret": SECRET,
        }
        env = {f"STREAM_QC_{name.upper()}": str(value) for name, value in settings.items()}
        endpoint = f"snapshot_options.endpoint_url={self._options['endpoint_url']}"
        return self._spawn(*arguments, "--set", endpoint, env=env)

    def grow_clique(self, size):
        edges = [json.dumps({"u": u, "v": size}) for u in range(1, size)]
        produce(self._broker, self._name, edges)

    def events(self):
        return [json.loads(m.value()) for m in read_topic(self._broker, f"{self._name}-out")]

    def snapshots(self):
        return sorted(self.s3.find(BUCKET))


@pytest.fixture
def site(broker, unique, spawn, spawn_program, monkeypatch):
    monkeypatch.setenv("AWS_EC2_METADATA_DISABLED", "true")
    monkeypatch.setenv("AWS_DEFAULT_REGION", "us-east-1")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    # Should the endpoint setting be lost, requests end at a closed port here and not at AWS.
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        monkeypatch.setenv("AWS_ENDPOINT_URL", f"http://127.0.0.1:{closed.getsockname()[1]}")
        yield Site(broker, unique, spawn, spawn_program)


def test_snapshots_are_written_pruned_checked_and_recovered_from(site, tmp_path):
    logs = []
    for size in (2, 3, 4):
        site.grow_clique(size)
        logs.append(site.start("consume", "--until-end").succeed().log)
    older, newest = site.snapshots()
    assert older.rpartition("/")[2] in logs[-1]
    site.start("snapshot", "verify").succeed()
    exported = site.start("snapshot", "export").succeed().output
    assert len([line for line in exported.splitlines() if not line.startswith("%")]) == 6

    site.s3.pipe(newest, site.s3.cat(newest)[:-1])
    assert site.start("snapshot", "verify").wait() == 1
    site.grow_clique(5)
    logs.append(site.start("consume", "--until-end").succeed().log)
    assert newest.rpartition("/")[2] in logs[-1]
    assert older.rpartition("/")[2] in logs[-1]
    assert [(event["seq"], event["size"]) for event in site.events()] == [
        (1, 2),
        (2, 3),
        (3, 4),
        (4, 5),
    ]
    assert not list(tmp_path.iterdir())
    assert not [log for log in logs if SECRET in log]
    assert not [file for file in site.snapshots() if SECRET.encode() in site.s3.cat(file)]


def test_the_stream_goes_on_when_the_server_goes_away(site):
    port = free_port()
    site.grow_clique(2)
    consumer = site.start("consume", "--metrics-port", port, "--set", "snapshot_interval=100ms")
    wait_until(site.snapshots, "a snapshot")
    site.server.kill()
    site.grow_clique(3)

    def has_counted_a_failure():
        return re.search(
            r"^stream_qc_snapshot_failures_total [1-9]", http_get(port, "/metrics")[1], re.M
        )

    wait_until(has_counted_a_failure, "a failed snapshot")
    site.grow_clique(4)
    wait_until(lambda: site.events()[-1]["size"] == 4, "the next event")
    assert SECRET not in consumer.log
