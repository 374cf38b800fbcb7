import pytest

from stream_qc.embedded.build_requirement import dynamic_metadata


@pytest.mark.parametrize(
    ("platform", "count"),
    [("manylinux_2_17_aarch64", 1), ("musllinux_1_2_x86_64", 0), ("manylinux_2_17_s390x", 0)],
)
def test_the_embedded_broker_is_required_only_where_it_has_a_wheel(monkeypatch, platform, count):
    monkeypatch.setattr("packaging.tags.platform_tags", lambda: iter([platform]))
    assert len(dynamic_metadata({}, {})["dependencies"]) == count
