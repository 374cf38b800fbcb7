"""A pytest plugin that gives a test a real broker and a running consumer.

    pytest_plugins = ["stream_qc.testing"]

    def test_a_triangle_is_found(stream_qc):
        stream_qc.add_edges([("a", "b"), ("b", "c"), ("a", "c")])
        assert stream_qc.wait_for_event(size=3).members == ["a", "b", "c"]

The brokers in this package also work without pytest.
"""

pytest_plugins = ["stream_qc.testing.fixtures"]
