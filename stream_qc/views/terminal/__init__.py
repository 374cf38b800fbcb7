"""The live view that `watch` draws."""
