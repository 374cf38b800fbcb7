"""Reads a YAML settings file, however an editor saved it."""

import re
from pathlib import Path
from typing import Any

import yaml

from stream_qc.encoding import decode_text
from stream_qc.errors import SettingsError
from stream_qc.text import printable, quoted

MAX_BYTES = 1 << 20
MAX_DEPTH = 8
# The file's own text in a message of PyYAML's, as opposed to a token's name or a tab.
_QUOTED = re.compile(r"""(?:,? but \w+)? (?!'<[a-z ]+>'|'\\t')(?:'.+?'|".+?")(?=[ ,]|$)""")


def read_yaml(path: Path) -> dict[str, Any]:
    """Return the file's settings. Every leaf is text, so that `no` or `010` stays as written."""
    shown = printable(str(path))
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise SettingsError(f"cannot read the settings file {shown}: {error.strerror}") from None
    try:
        if len(data) > MAX_BYTES:
            raise ValueError("it is over 1 MiB, which is too large for a settings file")
        return _parse(decode_text(data, shown))
    except yaml.MarkedYAMLError as error:
        # PyYAML quotes the line and the text that it stumbled on, which may be a password.
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        problem = printable(_QUOTED.sub("", error.problem or "not YAML"))
        raise SettingsError(
            f"{shown}{line}: {problem}; write `name: value` lines, with quotes around a value "
            "that starts with a mark such as * or @"
        ) from None
    except (yaml.YAMLError, ValueError) as error:
        raise SettingsError(f"{shown}: {printable(str(error).splitlines()[0])}") from None


def _parse(text: str) -> dict[str, Any]:
    # Editors leave tabs at line ends, where YAML refuses them.
    trimmed = "\n".join(line.rstrip(" \t") for line in text.replace("\r\n", "\n").split("\n"))
    settings = _Loader(trimmed).get_single_data() or {}
    if not isinstance(settings, dict):
        raise ValueError("expected `name: value` lines, such as `alpha: 0.9`")
    return settings


class _Loader(yaml.BaseLoader):
    """Refuses what would hide a mistake or take unbounded time."""

    _depth = 0

    def compose_node(self, parent: yaml.Node | None, index: Any) -> yaml.Node | None:
        self._depth += 1
        if self._depth > MAX_DEPTH:
            raise ValueError(f"settings are nested more than {MAX_DEPTH} deep")
        alias = self.check_event(yaml.AliasEvent)
        node = super().compose_node(parent, index)
        if isinstance(node, yaml.ScalarNode) and not node.value and not node.style:
            self._refuse_bare_mark(node)
        if alias and not isinstance(node, yaml.ScalarNode):
            raise ValueError("an alias may stand only for a single value")
        self._depth -= 1
        return node

    def _refuse_bare_mark(self, node: yaml.ScalarNode) -> None:
        """YAML reads a value such as `!pass` or `&pass` as a tag or an anchor on nothing."""
        if node.start_mark.index < node.end_mark.index:
            raise yaml.MarkedYAMLError(problem="the value is empty", problem_mark=node.start_mark)

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        entries = super().construct_mapping(node, deep)
        seen = set()
        for key, _ in node.value:
            if key.value in seen:
                line = key.start_mark.line + 1
                raise ValueError(f"{quoted(key.value)} is set again on line {line}; keep one")
            seen.add(key.value)
        return entries
