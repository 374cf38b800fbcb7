"""A Kafka broker on this machine that needs neither Docker nor Java."""
