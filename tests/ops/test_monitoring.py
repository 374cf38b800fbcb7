"""The alert rules and the dashboard work in a real Prometheus, against a real consumer."""

import json
import re
import shutil
import subprocess
from pathlib import Path
from urllib.parse import urlencode

import pytest
import yaml

from stream_qc.embedded.process import free_port
from stream_qc.service.metrics import Metrics
from tests.support.processes import http_get, require_program, wait_until
from tests.support.topics import create_topic, produce

ROOT = Path(__file__).parents[2]
PROMETHEUS = ROOT / "deploy" / "prometheus"
RULES = yaml.safe_load((PROMETHEUS / "alerts.yaml").read_text())["groups"][0]["rules"]
DASHBOARD = json.loads((ROOT / "deploy" / "grafana" / "dashboard.json").read_text())
MANUAL = ROOT / "docs" / "monitoring.md"


def promtool(*arguments, scrape=None):
    require_program("promtool")
    done = subprocess.run(["promtool", *arguments], input=scrape, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


def queries():
    for rule in RULES:
        # With `bool`, a comparison keeps the series for which it is false.
        yield re.sub(r" (>|==) ", r" \1 bool ", rule["expr"])
    for panel in DASHBOARD["panels"]:
        for target in panel["targets"]:
            yield target["expr"].replace("$job", "stream-qc").replace("$__rate_interval", "5m")
    for variable in DASHBOARD["templating"]["list"]:
        yield from re.findall(r"label_values\((\w+),", variable["query"])


@pytest.fixture
def consumer_port(broker, unique, spawn):
    """The metrics port of a consumer that has committed an event and a dead letter."""
    port = free_port()
    create_topic(broker, unique)
    produce(broker, unique, [b'{"u": 1, "v": 2}', b"{"])
    spawn(
        *("consume", "--bootstrap-servers", broker.bootstrap_servers, "--metrics-port", port),
        *("--input-topic", unique, "--output-topic", f"{unique}-out", "--group-id", unique),
    )
    wait_until(lambda: "stream_qc_dead_letters_total 1" in http_get(port, "/metrics")[1])
    return port


@pytest.fixture
def ask_prometheus(consumer_port, spawn_program, tmp_path):
    """Queries a Prometheus that has the shipped configuration, pointed at the consumer."""
    require_program("prometheus")
    config = yaml.safe_load((PROMETHEUS / "prometheus.yml").read_text())
    config["global"] = {"scrape_interval": "1s", "evaluation_interval": "1s"}
    config["scrape_configs"][0]["static_configs"] = [{"targets": [f"127.0.0.1:{consumer_port}"]}]
    (tmp_path / "prometheus.yml").write_text(yaml.safe_dump(config))
    shutil.copy(PROMETHEUS / "alerts.yaml", tmp_path)
    port = free_port()
    spawn_program(
        "prometheus",
        "--config.file=prometheus.yml",
        "--storage.tsdb.path=data",
        f"--web.listen-address=127.0.0.1:{port}",
    )

    def ask(query):
        status, text = http_get(port, f"/api/v1/query?{urlencode({'query': query})}")
        assert status in (0, 200, 503), text
        return json.loads(text)["data"]["result"] if status == 200 else []

    return ask


def test_a_live_scrape_is_well_formed_and_every_query_finds_its_series(
    consumer_port, ask_prometheus
):
    status, scrape = http_get(consumer_port, "/metrics")
    assert status == 200
    promtool("check", "metrics", scrape=scrape)
    wait_until(lambda: ask_prometheus("count_over_time(stream_qc_ready[5m]) >= 3"), "3 scrapes")
    assert [query for query in queries() if not ask_prometheus(query)] == []
    assert ask_prometheus("ALERTS{alertname='StreamQCStuck'}") == []


def test_the_configuration_is_valid():
    promtool("check", "config", PROMETHEUS / "prometheus.yml")


def test_each_alert_passes_its_unit_test():
    unit_tests = PROMETHEUS / "alerts.test.yaml"
    promtool("test", "rules", unit_tests)
    assert set(re.findall(r"StreamQC\w+", unit_tests.read_text())) == {r["alert"] for r in RULES}


def test_the_manual_explains_each_alert():
    assert re.findall(r"^\| `(StreamQC\w+)`", MANUAL.read_text(), re.M) == [
        rule["alert"] for rule in RULES
    ]


def test_the_manual_lists_exactly_the_metrics_of_the_code():
    suffixes = {"counter": "_total", "info": "_info"}
    in_code = [
        (family.name + suffixes.get(family.type, ""), family.type, family.documentation)
        for family in Metrics().registry.collect()
        if family.name.startswith("stream_qc_")
    ]
    rows = re.findall(r"^\| `(stream_qc_\w+)\S*` \| (\w+) \| (.*) \|$", MANUAL.read_text(), re.M)
    assert sorted(rows) == sorted(in_code)
