"""Settings from flags, the environment and YAML."""

import codecs
from fractions import Fraction

import pytest

from stream_qc import SettingsError
from stream_qc.settings import Settings, load_settings

YAML = (
    "# Réglages\nalpha: 0.8\nwindow: 90m\ngroup-id: été\ninput_topic: no\nkafka:\n  linger.ms: 5\n"
)


@pytest.fixture
def load(tmp_path):
    def load(content=b"", overrides=None, **environ):
        path = tmp_path / "settings.yaml"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return load_settings(path, overrides, environ)

    return load


def test_every_setting_has_a_default(load):
    assert load() == Settings()


def test_a_flag_beats_the_environment_which_beats_the_file(load):
    file = "alpha: 0.5\nseed: 1\neffort: 1\n"
    settings = load(file, {"alpha": "0.7"}, STREAM_QC_ALPHA="0.6", STREAM_QC_SEED="2")
    assert (settings.alpha, settings.seed, settings.effort) == (Fraction(7, 10), 2, 1)


def test_the_names_of_a_section_merge_across_sources(load):
    environ = {"STREAM_QC_KAFKA_CLIENT_ID": "x", "STREAM_QC_SNAPSHOT_OPTIONS_ENDPOINT_URL": "y"}
    settings = load(YAML, {"kafka.compression.type": "lz4"}, **environ)
    assert settings.kafka == {"linger.ms": "5", "client.id": "x", "compression.type": "lz4"}
    assert settings.snapshot_options == {"endpoint_url": "y"}


@pytest.mark.parametrize(
    "saved",
    [
        YAML.encode(),
        codecs.BOM_UTF8 + YAML.encode(),
        YAML.encode("utf-16"),
        YAML.encode("utf-16-be"),
        YAML.encode("cp1252"),
        YAML.replace("\n", "\r\n").encode(),
        YAML.replace("\n", "\r").encode(),
        YAML.replace("\n", " \t\n\n").encode(),
        ("---\n" + YAML.replace("alpha", "Alpha")).encode(),
    ],
)
def test_a_file_reads_the_same_however_it_was_saved(load, saved):
    expected = {"group_id": "été", "input_topic": "no", "kafka": {"linger.ms": "5"}}
    assert load(saved) == Settings(alpha=Fraction(4, 5), window=5400, **expected)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("alfa: 0.9", r"unknown setting 'alfa' in .*settings.yaml; did you mean alpha\?"),
        ("alpha: 1.5", "wrong value '1.5' for alpha in .*: expected a number above 0"),
        ("alpha: 0,9", "such as 0.9"),
        ("window: 3 fortnights", "such as 100ms"),
        ("graphs: perkey", "did you mean per-key"),
        ("alpha:\n  value: 1", "expected one value"),
        ("seed: 1\nseed: 2", "'seed' is set again on line 2"),
        ("kafka:\n\tacks: 1", "line 2"),
        ("alpha = 0.9", "expected `name: value` lines"),
        ("a: " + "[" * 5000, "nested more than"),
        ("a: &x [1]\nb: [*x, *x]", "alias"),
        pytest.param("#" * (2 << 20), "over 1 MiB", id="too large"),
    ],
)
def test_a_wrong_file_is_refused_with_its_cause(load, content, message):
    with pytest.raises(SettingsError, match=message):
        load(content)


def test_a_misspelt_variable_is_named(load):
    with pytest.raises(SettingsError, match=r"STREAM_QC_WINDOWS; did you mean window\?"):
        load(STREAM_QC_WINDOWS="1h")


def test_the_variables_of_a_kubernetes_service_are_no_settings(load):
    links = {
        "SERVICE_HOST": "x",
        "PORT": "tcp://x:1",
        "METRICS_PORT": "tcp://x:1",
        "PORT_1_TCP": "x",
    }
    assert load(**{f"STREAM_QC_{name}": value for name, value in links.items()}) == Settings()


def test_a_secret_is_in_no_message(load):
    assert "hunter2" not in repr(load("kafka:\n  sasl.password: hunter2"))
    with pytest.raises(SettingsError) as refusal:
        load('kafka:\n  sasl.password: "hunter2\n')
    assert "hunter2" not in str(refusal.value)
