"""The parameters of DMI and NSF."""

from dataclasses import dataclass
from fractions import Fraction


@dataclass(frozen=True, kw_only=True)
class PaperSettings:
    def parameters(self, alpha: Fraction) -> dict[str, Fraction]:
        """Return the numbers that the paper's maintainers read by name."""
        return {}
