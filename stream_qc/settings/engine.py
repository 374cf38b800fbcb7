"""The settings that decide which events a stream of updates causes."""

from dataclasses import dataclass
from fractions import Fraction

from stream_qc.errors import SettingsError
from stream_qc.settings.fields import (
    choice,
    duration,
    integer,
    optional,
    setting,
    share,
    show,
    text,
)
from stream_qc.settings.paper import PaperSettings

ALGORITHMS = ("dmi-ls", "dmi-bf", "dmi-bt", "nsf-ns", "nsf-fn")
# At 0, two unrelated cliques can pass for one group.
DEFAULTS_UNDER_ALL = {"min_attachment": Fraction(1, 2)}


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
        "The least share of the other members that each member must be adjacent to; "
        "0.5 under track all unless given.",
        parse=share(zero=True),
    )
    track: str = setting(
        "largest",
        "largest: one set, the largest. all: every group, each with an id.",
        parse=choice("largest", "all"),
    )
    min_size: int = setting(
        5, "Under track all, the least size of a group.", parse=integer(2, 10_000)
    )
    slack: Fraction = setting(
        Fraction(0),
        "Under track all, how far below alpha and min_attachment a group may fall while it gains "
        "no member. Above 0, it may also be one short of min_size.",
        parse=share(zero=True),
    )
    max_groups: int | None = setting(
        None,
        "Under track all, the most groups of a graph to publish: the largest.",
        parse=optional(integer(1)),
    )
    window: float | None = setting(
        None,
        "How long an edge lives after its latest add, such as 90m or 7d.",
        parse=optional(duration),
    )
    min_count: int = setting(
        1,
        "An edge needs this many adds of its pair; under link_within, this many items.",
        parse=integer(1, 1_000_000),
    )
    link_within: float | None = setting(
        None,
        "Read each record as an actor (u) and an item (v), and link the actors who act on one "
        "item within this time, such as 60s.",
        parse=optional(duration),
    )
    link_limit: int = setting(
        256,
        "Under link_within, the most actors that one action meets: the most recent.",
        parse=integer(1, 1_000_000),
    )
    ignore: str | None = setting(
        None,
        "A file of ids whose records change nothing, one a line; under link_within, actor:ID or "
        "item:ID.",
        parse=optional(text),
    )
    effort: int = setting(
        300, "The units of search work that dmi-ls earns per record.", parse=integer(1, 10**7)
    )
    seed: int = setting(0, "Seeds the hashes and the search.", parse=integer(0))

    def __post_init__(self) -> None:
        for name in ("min_size", "slack", "max_groups"):
            value = getattr(self, name)
            if not self.tracks_all and value != getattr(EngineSettings, name):
                raise SettingsError(
                    f"{name} {show(value)} needs track all, and track is {self.track}. "
                    f"Set track to all, or leave {name} out"
                )
        if not self.links and self.link_limit != EngineSettings.link_limit:
            raise SettingsError(
                f"link_limit {self.link_limit} needs link_within. Set that, or leave link_limit out"
            )
        if self.slack >= self.alpha:
            raise SettingsError(
                f"slack {show(self.slack)} must be below alpha {show(self.alpha)}, or a group "
                "would need no density to stay"
            )

    @property
    def tracks_all(self) -> bool:
        return self.track == "all"

    @property
    def links(self) -> bool:
        return self.link_within is not None

    @property
    def keeps_supports(self) -> bool:
        return self.links or self.min_count > 1
