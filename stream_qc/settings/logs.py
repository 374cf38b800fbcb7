"""How much is logged, and in what form."""

from dataclasses import dataclass

from stream_qc.settings.fields import choice, setting


@dataclass(frozen=True, kw_only=True)
class LogSettings:
    log_level: str = setting(
        "info",
        "The least level that is logged: debug, info, warning or error.",
        parse=choice("debug", "info", "warning", "error"),
    )
    log_format: str = setting(
        "text", "text, or json for one object a line.", parse=choice("text", "json")
    )
