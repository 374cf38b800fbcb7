"""Gathers settings from a YAML file, the environment and flags; each beats the one before."""

import dataclasses
import logging
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from difflib import SequenceMatcher, get_close_matches
from pathlib import Path
from typing import Any, TypeVar

from stream_qc.errors import SettingsError
from stream_qc.settings.engine import DEFAULTS_UNDER_ALL, EngineSettings
from stream_qc.settings.fields import mapping
from stream_qc.settings.files import FileSettings
from stream_qc.settings.logs import LogSettings
from stream_qc.settings.messages import MessageSettings
from stream_qc.settings.service import ServiceSettings
from stream_qc.text import printable, quoted

log = logging.getLogger(__name__)

ENVIRONMENT_PREFIX = "STREAM_QC_"
# Read elsewhere, or put there by Kubernetes for a Service whose name starts with stream-qc.
_NOT_SETTINGS = re.compile(r"CONFIG|PORTABLE|TEST_.*|(.*_)?(SERVICE_(HOST|PORT.*)|PORT_\d+_.*)")

Group = TypeVar("Group", bound=EngineSettings)
Entry = tuple[str, Any, str]  # A name, its value as given, and where it was given.


@dataclasses.dataclass(frozen=True, kw_only=True)
class Settings(LogSettings, FileSettings, MessageSettings, ServiceSettings, EngineSettings):
    """All settings, under flat names."""

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.graph_field and self.per_key:
            raise SettingsError(
                "graph_field and graphs per-key each name a record's graph; leave one of them out"
            )

    @property
    def keyed_rows(self) -> bool:
        by_default = self.debezium_messages and not self.per_key
        return by_default if self.rows is None else self.rows == "per-key"

    @property
    def id_prefixes(self) -> tuple[str, str]:
        """Actors and items have separate ids already."""
        return ("left:", "right:") if self.bipartite and not self.links else ("", "")

    @property
    def names_graphs(self) -> bool:
        return self.per_key or self.graph_field is not None

    @property
    def expires_idle_graphs(self) -> bool:
        return self.names_graphs and self.idle_graphs == "expire"


def load_settings(
    file: Path | None = None,
    overrides: Mapping[str, Any] | None = None,
    environ: Mapping[str, str] | None = None,
    *,
    defaults: Mapping[str, Any] | None = None,
) -> Settings:
    """Return the checked settings. `environ` defaults to the process's environment.

    `defaults` replace those of the settings, and are not checked.
    """
    environ = os.environ if environ is None else environ
    entries: list[Entry] = []
    if path := file or environ.get(f"{ENVIRONMENT_PREFIX}CONFIG"):
        from stream_qc.settings.yaml_file import read_yaml

        where = f" in {printable(str(path))}"
        entries += [(name, value, where) for name, value in read_yaml(Path(path)).items()]
    entries += _from_environment(environ)
    entries += [(name, value, "") for name, value in (overrides or {}).items()]
    return _build(Settings, entries, defaults or {})


def engine_settings(values: Mapping[str, Any]) -> EngineSettings:
    """Return checked engine settings, from these values and the defaults alone."""
    return _build(EngineSettings, [(name, value, "") for name, value in values.items()], {})


def _from_environment(environ: Mapping[str, str]) -> Iterator[Entry]:
    fields = dataclasses.fields(Settings)
    names = [field.name for field in fields]
    sections = [field.name for field in fields if field.metadata["parse"] is mapping]
    for variable, value in sorted(environ.items()):
        suffix = variable.removeprefix(ENVIRONMENT_PREFIX)
        if suffix == variable or _NOT_SETTINGS.fullmatch(suffix):
            continue
        if suffix.endswith("PORT") and value.startswith("tcp://"):  # Kubernetes again.
            continue
        name, where = suffix.lower(), f" in the variable {printable(variable)}"
        section = next((s for s in sections if name.startswith(f"{s}_")), None)
        if section and name not in names:
            # librdkafka's names are dotted; other libraries' have underscores, and nest at two.
            key = name[len(section) + 1 :].replace("_" if section == "kafka" else "__", ".")
            yield f"{section}.{key}", value, where
        elif get_close_matches(name, names, cutoff=0.75):
            yield name, value, where
        else:
            log.warning("%s names no setting, and is ignored", printable(variable))


def _build(group: type[Group], entries: list[Entry], defaults: Mapping[str, Any]) -> Group:
    fields = {field.name: field for field in dataclasses.fields(group)}
    values = dict(defaults)
    for written, value, where in entries:
        head, _, key = written.partition(".")
        section = fields.get(_normal(head))
        if section and section.metadata["parse"] is mapping:
            added = _parse(section, {key: value} if key else value, where)
            values[section.name] = values.get(section.name, {}) | added
        elif field := fields.get(_normal(written)):
            values[field.name] = _parse(field, value, where)
        else:
            nearest = _nearest(_normal(written), fields)
            raise SettingsError(
                f"unknown setting {quoted(written)}{where}; did you mean {nearest}?"
            )
    if values.get("track") == "all":
        values = DEFAULTS_UNDER_ALL | values
    return group(**values)


def _nearest(wrong: str, names: Iterable[str]) -> str:
    # People seldom get the start of a word wrong, so a shared start breaks ties.
    def likeness(name: str) -> tuple[float, bool]:
        return SequenceMatcher(None, wrong, name).ratio(), name[:1] == wrong[:1]

    return max(names, key=likeness)


def _normal(name: str) -> str:
    return re.sub(r"[-.]", "_", name.strip().lower())


def _parse(field: dataclasses.Field[Any], value: Any, where: str) -> Any:
    parse, secret = field.metadata["parse"], field.metadata["secret"]
    try:
        if parse is not mapping and isinstance(value, dict):
            raise ValueError("expected one value")
        if isinstance(value, list):
            value = ",".join(map(str, value))
        return parse(value.strip() if isinstance(value, str) and not secret else value)
    except ValueError as error:
        shown = "" if secret or parse is mapping else f" {quoted(str(value))}"
        raise SettingsError(f"wrong value{shown} for {field.name}{where}: {error}") from None
