"""A table of results, as a picture."""

from pathlib import Path

from matplotlib.figure import Figure

from benchmarks.paper.tables import Table

WIDEST_LINEAR_RANGE = 100


def plot(table: Table, folder: Path) -> None:
    figure = Figure(figsize=(11, 4), layout="constrained")
    figure.suptitle(table.title)
    (_lines if table.sweep else _bars)(figure, table)
    figure.savefig(folder / f"{table.name}.png", dpi=120)


def _bars(figure: Figure, table: Table) -> None:
    axes = figure.subplots()
    places, width = range(len(table.rows)), 0.8 / len(table.columns)
    for index, name in enumerate(table.columns):
        shift = (index + 0.5) * width - 0.4
        axes.bar([place + shift for place in places], table.column(name), width, label=name)
    axes.set_xticks(places, table.rows, rotation=20, horizontalalignment="right")
    values = [value for row in table.rows.values() for value in row.values()]
    if 0 < min(values) < max(values) / WIDEST_LINEAR_RANGE:
        axes.set_yscale("log")
    figure.legend(loc="outside right center")


def _lines(figure: Figure, table: Table) -> None:
    measures = list(dict.fromkeys(name.split()[1] for name in table.columns))
    panels = dict(zip(measures, figure.subplots(ncols=len(measures)), strict=True))
    for name in table.columns:
        algorithm, measure = name.split()
        panels[measure].plot(table.column(name), marker="o", label=algorithm)
        panels[measure].set_xticks(range(len(table.rows)), table.rows)
        panels[measure].set(xlabel=table.row_heading, ylabel=measure)
    panels[measures[0]].legend()
