"""The flags that commands share, derived from the settings."""

import dataclasses
import functools
import inspect
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Annotated, Any

import typer

from stream_qc import logs
from stream_qc.errors import SettingsError
from stream_qc.settings import Settings, load_settings
from stream_qc.settings.fields import boolean, show

COMMON_FLAGS = (
    "bootstrap_servers",
    "input_topic",
    "output_topic",
    "group_id",
    "snapshot_dir",
    "metrics_port",
    "algorithm",
    "alpha",
    "track",
    "min_size",
    "slack",
    "max_groups",
    "window",
    "link_within",
    "min_count",
    "link_limit",
    "ignore",
    "effort",
    "min_attachment",
    "seed",
)

Command = Callable[..., None]
# Returns the user's settings, laid over these defaults.
Load = Callable[[Mapping[str, Any]], Settings]


def with_settings(
    *extra_flags: str,
    choose: Callable[[Load, Mapping[str, Any]], Settings] | None = None,
    **defaults: Any,
) -> Callable[[Command], Command]:
    """Give a command the common flags and these. Its first argument receives the settings.

    Where the defaults depend on the command's own arguments, `choose` gets those and does the load.
    """
    flags = (*extra_flags, *COMMON_FLAGS)

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def wrapper(*, config: Path | None, assignments: list[str] | None, **given: Any) -> None:
            overrides = dict(map(_split, assignments or ()))
            overrides |= {name: value for name in flags if (value := given.pop(name)) is not None}

            def load(chosen: Mapping[str, Any]) -> Settings:
                return load_settings(config, overrides, defaults={**defaults, **chosen})

            settings = choose(load, given) if choose else load({})
            logs.configure(settings)
            command(settings, **given)

        _, *own = inspect.signature(command, eval_str=True).parameters.values()
        parameters = [
            *own,
            _option("config", Path, "--config", "FILE", "A YAML file of settings."),
            *map(_flag, flags),
            _option("assignments", list[str], "--set", "KEY=VALUE", "Any setting; may repeat."),
        ]
        wrapper.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        wrapper.__annotations__ = {each.name: each.annotation for each in parameters}
        return wrapper

    return decorate


def _split(assignment: str) -> tuple[str, str]:
    name, equals, value = assignment.partition("=")
    if not equals:
        raise SettingsError("--set takes KEY=VALUE, such as --set alpha=0.8")
    return name, value


def _flag(name: str) -> inspect.Parameter:
    field = next(field for field in dataclasses.fields(Settings) if field.name == name)
    flag, meaning = f"--{name.replace('_', '-')}", field.metadata["meaning"]
    if field.metadata["parse"] is boolean:
        return _option(name, bool, flag, None, meaning)
    default = "" if field.default is None else f" Default: {show(field.default)}."
    return _option(name, str, flag, "VALUE", meaning + default)


def _option(name: str, kind: Any, flag: str, metavar: str | None, text: str) -> inspect.Parameter:
    option = typer.Option(flag, metavar=metavar, help=text, show_default=False)
    return inspect.Parameter(
        name,
        inspect.Parameter.KEYWORD_ONLY,
        default=None,
        annotation=Annotated[kind | None, option],
    )
