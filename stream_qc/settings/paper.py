"""The parameters of DMI and NSF. Each meaning ends with the paper's symbol."""

from dataclasses import dataclass, fields
from fractions import Fraction

from stream_qc.settings.fields import integer, optional, setting, share


@dataclass(frozen=True, kw_only=True)
class PaperSettings:
    gamma: Fraction | None = setting(
        None,
        "The share of a centre's neighbourhood that a neighbour must have to join its set; "
        "alpha unless given (γ).",
        parse=optional(share()),
    )
    detect_share: Fraction = setting(
        Fraction(3, 5),
        "The share of a centre's neighbourhood that must join for its set to count (b).",
        parse=share(zero=True),
    )
    sketch_size: int = setting(
        8, "The hashes in a neighbourhood's sketch (k).", parse=integer(1, 1024)
    )
    sketch_buffer: int = setting(
        8,
        "The hashes that dmi-bf and nsf-fn buffer per function; it affects only speed (l).",
        parse=integer(1, 1024),
    )
    candidates: int = setting(
        5, "The sets that dmi-bf and dmi-bt keep (B).", parse=integer(1, 1024)
    )
    overlap_tolerance: Fraction = setting(
        Fraction(7, 10),
        "The Jaccard similarity above which dmi-bf and dmi-bt keep one of two sets (r_tol).",
        parse=share(zero=True),
    )
    rebuild_every: int = setting(
        5000,
        "The edge changes between two searches of the whole graph, except in dmi-ls (Batch).",
        parse=integer(1, 10**15),
    )
    redetect_limit: int = setting(
        20,
        "The leading sets that nsf-ns and nsf-fn may check again after an edge change (R).",
        parse=integer(1, 10**6),
    )

    def parameters(self, alpha: Fraction) -> dict[str, Fraction]:
        """Return the numbers that the paper's maintainers read by name."""
        given = {field.name: getattr(self, field.name) for field in fields(PaperSettings)}
        given["gamma"] = self.gamma or alpha
        return {name: Fraction(value) for name, value in given.items()}
