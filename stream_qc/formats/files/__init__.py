"""Graph files: bytes are unpacked, decoded, laid out and parsed into updates in time order."""

from stream_qc.formats.files.follow import follow_graph
from stream_qc.formats.files.konect import write_konect
from stream_qc.formats.files.reader import GraphFile, read_graph, read_initial_graph

__all__ = ["GraphFile", "follow_graph", "read_graph", "read_initial_graph", "write_konect"]
