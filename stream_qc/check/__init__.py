"""`stream-qc check`: what `consume` would meet under these settings, found without writing."""
