"""What the tests share. As a pytest plugin, it brings in the fixtures of its modules."""

pytest_plugins = [
    "tests.support.brokers",
    "tests.support.processes",
    "tests.support.proxy",
    "tests.support.shared_cluster",
]


def pytest_configure(config):
    config.addinivalue_line("markers", "packaging: compiles and installs the package afresh")
