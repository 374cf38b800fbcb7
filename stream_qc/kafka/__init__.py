"""Everything that talks to Kafka. `service.py` is the way in for `consume`."""
