"""The example settings load, and the deployment files agree with the product and each other."""

import re
from pathlib import Path

import pytest
import yaml

from stream_qc import __version__
from stream_qc.kafka.config import client_config
from stream_qc.settings import load_settings
from stream_qc.settings.fields import duration

ROOT = Path(__file__).parents[2]
DEPLOY = ROOT / "deploy"
DOCKERFILE = (DEPLOY / "Dockerfile").read_text()
IMAGE_ENVIRONMENT = dict(re.findall(r"(STREAM_QC_\w+)=(\S+)", DOCKERFILE))
EXAMPLES = {
    "laptop.yaml": {"snapshot_interval": 10},
    "production.yaml": {"window": 7 * 86400, "log_format": "json", "max_clock_skew": 300},
    "activity.yaml": {"link_within": 60, "min_count": 3, "v_field": "url"},
    "konect-replay.yaml": {"window": 30 * 86400},
}


@pytest.mark.parametrize("file", sorted((ROOT / "config").iterdir()), ids=lambda file: file.name)
def test_an_example_loads(file):
    settings = load_settings(file, environ={})
    assert {name: getattr(settings, name) for name in EXAMPLES[file.name]} == EXAMPLES[file.name]


def test_the_production_example_takes_its_password_from_the_environment():
    environ = {"STREAM_QC_KAFKA_SASL_PASSWORD": "sesame"}
    settings = load_settings(ROOT / "config" / "production.yaml", environ=environ)
    config = client_config(settings, "admin")
    assert (config["security.protocol"], config["sasl.password"]) == ("SASL_SSL", "sesame")


def test_the_image_is_not_root_and_opens_the_metrics_port():
    settings = load_settings(environ=IMAGE_ENVIRONMENT)
    assert settings.metrics_host == "0.0.0.0"
    assert f"\nEXPOSE {settings.metrics_port}\n" in DOCKERFILE
    assert re.search(r"^USER [1-9]\d*:", DOCKERFILE, re.M)


def test_compose_connects_its_services():
    services = yaml.safe_load((DEPLOY / "compose.yaml").read_text())["services"]
    settings = load_settings(environ=IMAGE_ENVIRONMENT | services["stream-qc"]["environment"])
    listeners = services["kafka"]["environment"]["KAFKA_ADVERTISED_LISTENERS"]
    assert f"INSIDE://{settings.bootstrap_servers}" in listeners.split(",")
    assert duration(services["stream-qc"]["stop_grace_period"]) > settings.shutdown_timeout
    scraped = (DEPLOY / "prometheus" / "prometheus.yml").read_text()
    assert f'"stream-qc:{settings.metrics_port}"' in scraped
    for service in services.values():
        assert all(port.startswith("127.0.0.1:") for port in service["ports"])
        mounted = [volume.split(":")[0] for volume in service.get("volumes", [])]
        assert all((DEPLOY / source).exists() for source in mounted if source.startswith("."))


def test_kubernetes_probes_the_port_keeps_the_snapshots_and_waits_for_a_stop(tmp_path):
    config_map, _, stateful_set = yaml.safe_load_all((DEPLOY / "kubernetes.yaml").read_text())
    (tmp_path / "settings.yaml").write_text(config_map["data"]["settings.yaml"])
    settings = load_settings(tmp_path / "settings.yaml", environ=IMAGE_ENVIRONMENT)
    pod = stateful_set["spec"]["template"]["spec"]
    (container,) = pod["containers"]
    assert container["image"] == f"stream-qc:{__version__}"
    assert container["ports"] == [{"name": "metrics", "containerPort": settings.metrics_port}]
    assert container["livenessProbe"]["httpGet"] == {"path": "/healthz", "port": "metrics"}
    assert container["readinessProbe"]["httpGet"] == {"path": "/readyz", "port": "metrics"}
    assert pod["terminationGracePeriodSeconds"] > settings.shutdown_timeout
    mounts = {mount["name"]: mount["mountPath"] for mount in container["volumeMounts"]}
    (claim,) = stateful_set["spec"]["volumeClaimTemplates"]
    working_directory = Path(re.search(r"^WORKDIR (.*)", DOCKERFILE, re.M)[1])
    snapshots = working_directory / settings.snapshot_dir
    assert snapshots.is_relative_to(mounts[claim["metadata"]["name"]])
