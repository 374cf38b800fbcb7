"""The settings in the form that the native engine takes."""

from fractions import Fraction

from stream_qc.native._engine import Config, GroupConfig, SupportConfig
from stream_qc.settings.engine import EngineSettings
from stream_qc.settings.fields import within_64_bits


def engine_config(settings: EngineSettings) -> Config:
    parameters = settings.parameters(settings.alpha)
    return Config(
        settings.algorithm,
        settings.alpha.as_integer_ratio(),
        settings.min_attachment.as_integer_ratio(),
        settings.window,
        settings.effort,
        settings.seed,
        {name: value.as_integer_ratio() for name, value in parameters.items()},
        _group_config(settings) if settings.tracks_all else None,
        _support_config(settings) if settings.keeps_supports else None,
    )


def _support_config(settings: EngineSettings) -> SupportConfig:
    return SupportConfig(settings.min_count, settings.link_within, settings.link_limit)


def _group_config(settings: EngineSettings) -> GroupConfig:
    def less_slack(share: Fraction) -> tuple[int, int]:
        return within_64_bits(max(share - settings.slack, Fraction(0))).as_integer_ratio()

    return GroupConfig(
        settings.min_size,
        settings.slack > 0,
        less_slack(settings.alpha),
        less_slack(settings.min_attachment),
        settings.max_groups,
    )
