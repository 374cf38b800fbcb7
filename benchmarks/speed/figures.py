"""A measured figure, and how it is printed."""

import multiprocessing
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from statistics import median
from typing import Any, NamedTuple, TypeVar

T = TypeVar("T")

HEADING = "| figure | median (least to most) | baseline | ratio |\n|---|---|---|---|"


class Figure(NamedTuple):
    name: str
    unit: str
    samples: Sequence[float]
    baseline_name: str = ""
    baseline: Sequence[float] = ()  # Each was measured next to the sample in the same place.

    def row(self) -> str:
        cells = [self.name, f"{_spread(self.samples)} {self.unit}", "", ""]
        if self.baseline:
            ratios = [
                ours / theirs for ours, theirs in zip(self.samples, self.baseline, strict=True)
            ]
            cells[2:] = f"{self.baseline_name}: {_spread(self.baseline)}", _spread(ratios)
        return f"| {' | '.join(cells)} |"


def timed(work: Callable[..., Any], *arguments: Any) -> float:
    started = time.perf_counter()
    work(*arguments)
    return time.perf_counter() - started


def in_new_process(work: Callable[..., T], *arguments: Any) -> T:
    """Run the work where no earlier work has left memory or caches behind."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(work, *arguments).result()


def _spread(samples: Sequence[float]) -> str:
    middle = _number(median(samples))
    return (
        f"{middle} ({_number(min(samples))} to {_number(max(samples))})"
        if len(samples) > 1
        else middle
    )


def _number(value: float) -> str:
    rounded = float(f"{value:.3g}")
    return f"{rounded:,.0f}" if abs(rounded) >= 100 else f"{value:#.3g}"
