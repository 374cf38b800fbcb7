"""Builds raw batches, reads what a decoder makes of them, and loads the JSON Schemas."""

import json
from importlib.resources import files

from jsonschema import Draft202012Validator

from stream_qc.formats.messages import Decoder, Status
from stream_qc.raw_batch import RawBatch, Record
from stream_qc.settings import load_settings

APPENDED = 1_700_000_000.25


def settings_with(**overrides):
    return load_settings(None, overrides, {})


def message(value, **fields):
    if isinstance(value, dict):
        value = json.dumps(value)
    if isinstance(value, str):
        value = value.encode()
    return Record("t", 0, 0, timestamp_ms=int(APPENDED * 1000), value=value)._replace(**fields)


def outcome(value, *, fast=True, **overrides):
    """The record's rows, or the reason why it is bad."""
    return outcome_under(Decoder(settings_with(**overrides), fast=fast), value)


def outcome_under(decoder, value):
    decoded = decoder.decode(RawBatch.of([message(value)]))
    if decoded.reasons:
        assert decoded.status.tolist() == [Status.BAD]
        return decoded.reasons[0]
    return list(decoded.updates[decoded.status == Status.VALID].rows())


def everything_under(decoder, value, key=None, **fields):
    """All that a decoder says of a record, in a form that can be compared."""
    decoded = decoder.decode(RawBatch.of([message(value, key=key, **fields)]))
    marks = decoded.updates.marks
    return (
        list(decoded.updates.rows()),
        None if marks is None else marks.tolist(),
        decoded.status.tolist(),
        decoded.reasons,
        [decoded.keys[index] for index in decoded.key_index],
        decoded.lacking,
    )


def schema(name):
    return json.loads(files("stream_qc.formats.messages").joinpath("schemas", name).read_bytes())


def validator(name):
    Draft202012Validator.check_schema(schema(name))
    return Draft202012Validator(schema(name))
