"""Graph files and wire messages."""
