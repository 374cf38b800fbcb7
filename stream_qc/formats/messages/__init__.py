"""What travels on the topics: input records and output events, as JSON, text or Avro."""

from stream_qc.formats.messages.decoder import (
    Decoded,
    DecodedLines,
    Decoder,
    Lacking,
    Status,
    decode_lines,
)
from stream_qc.formats.messages.encoder import (
    RecordEncoder,
    make_event_decoder,
    make_event_encoder,
)
from stream_qc.formats.messages.syntax import MAX_DEPTH, MAX_RECORD_BYTES, BadRecordError

__all__ = [
    "MAX_DEPTH",
    "MAX_RECORD_BYTES",
    "BadRecordError",
    "Decoded",
    "DecodedLines",
    "Decoder",
    "Lacking",
    "RecordEncoder",
    "Status",
    "decode_lines",
    "make_event_decoder",
    "make_event_encoder",
]
