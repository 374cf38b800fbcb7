"""A table of results, as Markdown."""

from dataclasses import dataclass
from pathlib import Path

BEGIN, END = "<!-- results: begin -->", "<!-- results: end -->"


@dataclass(frozen=True)
class Table:
    name: str
    title: str
    row_heading: str
    rows: dict[str, dict[str, float]]
    sweep: bool = False
    """The rows are one parameter's values, and each column is named `algorithm measure`."""

    @property
    def columns(self) -> list[str]:
        return list(next(iter(self.rows.values())))

    def column(self, name: str) -> list[float]:
        return [row[name] for row in self.rows.values()]

    def markdown(self) -> str:
        lines = [[self.row_heading, *self.columns], ["---", *["---:"] * len(self.columns)]]
        lines += [[label, *map(_figure, row.values())] for label, row in self.rows.items()]
        return f"### {self.title}\n\n" + "".join(f"| {' | '.join(line)} |\n" for line in lines)


def _figure(value: float) -> str:
    return f"{value:,.{0 if value >= 100 else 1 if value >= 2 else 2}f}"


def write_markdown(path: Path, results: str) -> None:
    """Replace what stands between the page's two markers. A page without them gains them."""
    before, _, rest = (path.read_text("utf-8") if path.exists() else "").partition(BEGIN)
    after = rest.partition(END)[2] or "\n"
    path.write_text(f"{before}{BEGIN}\n\n{results}\n{END}{after}", "utf-8")
