"""Checks the snapshot store, as far as that can be done without writing to it."""

import os
from pathlib import Path

from stream_qc.check.findings import Findings
from stream_qc.state.catalog import Label
from stream_qc.state.stores import DirectoryStore, Store, StoreError
from stream_qc.views.words import count

_REMEDY = "Without snapshots, a restart depends on the input's retention. Check snapshot_dir"


def check_store(store: Store, findings: Findings) -> None:
    try:
        held = count(sum(Label.parse(name) is not None for name in store.sizes()), "snapshot")
    except StoreError as error:
        raise StoreError(f"cannot list the snapshots in {error}. {_REMEDY}") from None
    if not isinstance(store, DirectoryStore):
        findings.add("ok", f"snapshot_dir {store.location} holds {held}; writing was not tried")
        return
    directory = Path(store.location).absolute()
    nearest = next(path for path in (directory, *directory.parents) if os.path.lexists(path))
    if not os.access(nearest, os.W_OK | os.X_OK):
        raise StoreError(f"cannot write snapshots, since {nearest} is not writable. {_REMEDY}")
    state = f"is writable, and holds {held}" if nearest == directory else "can be created"
    findings.add("ok", f"snapshot_dir {directory} {state}")
