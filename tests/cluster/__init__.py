"""What a cluster adds to the failures of one broker: lost nodes, policies and tokens."""
