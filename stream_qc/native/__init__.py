"""The compiled modules: the engine, the table reader and the wire codec."""
