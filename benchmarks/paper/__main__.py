"""Run the paper's experiments on graph files: tables on standard output, plots in a folder."""

import argparse
import logging
import os
import platform
import sys
from pathlib import Path

from benchmarks.paper.experiments import EXPERIMENTS
from benchmarks.paper.plots import plot
from benchmarks.paper.streams import streams_of
from benchmarks.paper.tables import write_markdown
from stream_qc.errors import StreamQCError


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.paper", description=__doc__)
    parser.add_argument("files", nargs="+", type=Path, metavar="FILE", help="static or timed graph")
    parser.add_argument("--only", choices=EXPERIMENTS, help="run one experiment")
    parser.add_argument(
        "--updates", type=int, default=100_000, help="the longest stream (default: %(default)s)"
    )
    parser.add_argument(
        "--plots", type=Path, default=Path("build/paper"), help="folder (default: %(default)s)"
    )
    parser.add_argument(
        "--markdown", type=Path, metavar="PAGE", help="also put the tables into this page"
    )
    arguments = parser.parse_args()
    if arguments.updates < 1:
        parser.error("--updates must be at least 1")
    return arguments


def main() -> None:
    arguments = parse_arguments()
    logging.basicConfig(level=logging.INFO, format="%(message)s")
    streams = [stream for path in arguments.files for stream in streams_of(path, arguments.updates)]
    arguments.plots.mkdir(parents=True, exist_ok=True)
    sections = [f"Measured on {platform.system()} {platform.machine()}, {os.cpu_count()} cores.\n"]
    for name in [arguments.only] if arguments.only else EXPERIMENTS:
        for table in EXPERIMENTS[name](streams):
            sections.append(table.markdown())
            print(sections[-1], flush=True)
            plot(table, arguments.plots)
    if arguments.markdown:
        write_markdown(arguments.markdown, "\n".join(sections))


if __name__ == "__main__":
    try:
        main()
    except (StreamQCError, OSError) as error:
        sys.exit(str(error))
