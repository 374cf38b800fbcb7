"""A password is not printed, however it is written."""

import pytest

from stream_qc import SettingsError, StreamQCError
from stream_qc.formats.messages import make_event_encoder
from stream_qc.settings import load_settings
from stream_qc.state.stores import StoreError, open_store

PASSWORDS = ["hunter/sword", "hunter?sword", "hunter#sword", "hunter@sword", "hunter%2Fsword"]


def assert_hidden(error):
    assert "hunter" not in str(error)
    assert "sword" not in str(error).replace("password", "")


@pytest.mark.parametrize("password", PASSWORDS)
def test_in_the_url_of_a_snapshot_store(password):
    store = open_store(f"memory://user:{password}@bucket/path")

    def fail(_file):
        raise ValueError(f"no port 'hunter' in {password}")

    assert store.location == "memory://bucket/path"
    with pytest.raises(StoreError, match="no port") as raised:
        store.write("name", fail)
    assert_hidden(raised.value)
    with pytest.raises(SettingsError, match="nowhere://bucket") as raised:
        open_store(f"nowhere://user:{password}@bucket")
    assert_hidden(raised.value)


@pytest.mark.parametrize("password", PASSWORDS[:3])
def test_in_the_url_of_a_registry(password):
    pytest.importorskip("fastavro", reason="the avro extra is not installed")
    url = f"http://127.0.0.1:{password}@127.0.0.1:1"
    settings = load_settings(None, {"event_format": "avro", "schema_registry_url": url}, {})
    with pytest.raises(StreamQCError, match="schema_registry_url") as raised:
        make_event_encoder(settings)
    assert_hidden(raised.value)


@pytest.mark.parametrize(
    "password",
    ["*hunter", "!hunter", "&hunter", "!hunter!sword x", "@hunter", "|hunter", "*hun'ter"],
)
def test_in_yaml_that_lacks_quotes(tmp_path, password):
    (file := tmp_path / "settings.yaml").write_text(f"kafka:\n  sasl.password: {password}\n")
    with pytest.raises(SettingsError, match=r"line 2: .*quotes around") as raised:
        load_settings(file, environ={})
    message = str(raised.value).removeprefix(str(file))
    assert_hidden(message)
    assert "'" not in message
