"""Real brokers for tests and benchmarks."""
