"""Ids known to be innocent, whose records change nothing."""

import json
import os
import unicodedata
from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Self

import numpy as np
import xxhash

from stream_qc.encoding import decode_text
from stream_qc.errors import InputError
from stream_qc.native import _engine
from stream_qc.settings.engine import EngineSettings
from stream_qc.text import printable, quoted
from stream_qc.updates import MAX_ID_BYTES, Updates

MAX_FILE_BYTES = 64 << 20
_ROLES = ("actor", "item")


class IgnoreList:
    """`entries` are ids or, under `link_within`, `actor:ID` and `item:ID`."""

    def __init__(self, entries: Iterable[str] = (), *, links: bool = False) -> None:
        self.entries = tuple(sorted(set(entries)))
        self._links = links

    @classmethod
    def of(cls, settings: EngineSettings) -> Self:
        """Read the file that the settings name, if any. Raises InputError."""
        if settings.ignore is None:
            return cls()
        name = f"the ignore file {printable(settings.ignore)}"
        try:
            with Path(settings.ignore).expanduser().open("rb") as file:
                too_large = os.fstat(file.fileno()).st_size > MAX_FILE_BYTES
                data = b"" if too_large else file.read(MAX_FILE_BYTES + 1)
        except (OSError, ValueError, RuntimeError) as error:
            raise InputError(f"cannot read {name}: {getattr(error, 'strerror', error)}") from None
        if too_large or len(data) > MAX_FILE_BYTES:
            raise InputError(f"{name} is larger than the limit of {MAX_FILE_BYTES >> 20} MB")
        if b"\0" in data[:4096] and data.startswith((b"\x1f\x8b", b"PK")):
            raise InputError(f"{name} is compressed or a spreadsheet. Save it as plain text")
        entries = []
        for number, line in enumerate(decode_text(data, name).split("\n"), 1):
            text = _unquoted(line.strip())
            if settings.links and text == line.strip():
                text = ":".join(map(str.strip, text.split(":", 1)))
            if text and not (settings.links and text.startswith("#")):
                entry = _checked(text, f"{name}, line {number}", links=settings.links)
                # Ids from a file are composed (NFC), and ids from a topic are as they were sent.
                entries += [entry, unicodedata.normalize("NFC", entry)]
        return cls(entries, links=settings.links)

    @classmethod
    def from_ids(cls, ids: Iterable[str], *, links: bool) -> Self:
        return cls((_checked(each, "ignore", links=links) for each in ids), links=links)

    def __len__(self) -> int:
        return len(self.entries)

    @cached_property
    def checksum(self) -> str:
        return xxhash.xxh3_128_hexdigest(json.dumps(self.entries).encode())

    def mark(self, updates: Updates, *, initial: bool = False) -> Updates:
        """Return the batch with each update that names a listed id made void for the engine.

        Both ends of an initial graph's edge are actors.
        """
        if not self.entries:
            return updates
        native = _engine.IgnoreList(*[self._ids("actor")] * 2) if initial else self._native
        op = native.mark(updates)
        return replace(updates, op=op, ts=np.where(op == updates.op, updates.ts, np.nan))

    @cached_property
    def _native(self) -> _engine.IgnoreList:
        return _engine.IgnoreList(*map(self._ids, _ROLES))

    def _ids(self, role: str) -> list[str]:
        prefix = f"{role}:" if self._links else ""
        return [entry.removeprefix(prefix) for entry in self.entries if entry.startswith(prefix)]


NOTHING_IGNORED = IgnoreList()


def line_for_item(item: str) -> str:
    """Return the line of an ignore file that names this item. It is safe to print."""
    line = f"item:{item}"
    return line if printable(line) == line and not any(map(str.isspace, line)) else json.dumps(line)


def _unquoted(line: str) -> str:
    """Read a JSON string, which can hold any id, or a cell as a spreadsheet quotes it."""
    if len(line) < 2 or not line[0] == line[-1] == '"':
        return line
    try:
        return str(json.loads(line))
    except ValueError:
        return line[1:-1].replace('""', '"')


def _checked(entry: str, where: str, *, links: bool) -> str:
    prefix, name = "", entry
    if links:
        role, colon, name = entry.partition(":")
        if not colon or role.strip().lower() not in _ROLES:
            raise InputError(
                f"{where}: {quoted(entry)} does not say what it is. Under link_within, write "
                "actor:ID or item:ID"
            )
        prefix = f"{role.strip().lower()}:"
    try:
        size = len(name.encode())
    except UnicodeEncodeError:
        raise InputError(f"{where}: {quoted(entry)} is not valid Unicode") from None
    if not 0 < size <= MAX_ID_BYTES:
        raise InputError(f"{where}: an id has 1 to {MAX_ID_BYTES:,} bytes, and this has {size:,}")
    return prefix + name
