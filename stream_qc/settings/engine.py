"""The settings that decide which events a stream of updates causes."""

from dataclasses import dataclass
from fractions import Fraction

from stream_qc.settings.fields import choice, duration, integer, optional, setting, share
from stream_qc.settings.paper import PaperSettings

ALGORITHMS = ("dmi-ls", "dmi-bf", "dmi-bt", "nsf-ns", "nsf-fn")


@dataclass(frozen=True, kw_only=True)
class EngineSettings(PaperSettings):
    algorithm: str = setting(
        "dmi-ls", f"The maintainer: {', '.join(ALGORITHMS)}.", parse=choice(*ALGORITHMS)
    )
    alpha: Fraction = setting(
        Fraction(9, 10),
        "The least share of its possible edges that a set must have.",
        parse=share(),
    )
    min_attachment: Fraction = setting(
        Fraction(0),
        "The least share of the other members that each member must be adjacent to.",
        parse=share(zero=True),
    )
    window: float | None = setting(
        None,
        "How long an edge lives after its latest add, such as 90m or 7d.",
        parse=optional(duration),
    )
    effort: int = setting(
        300, "The units of search work that dmi-ls earns per record.", parse=integer(1, 10**7)
    )
    seed: int = setting(0, "Seeds the hashes and the search.", parse=integer(0))
