"""What the rigorous check costs beside the fit, and how much of the support it decides.

The times are those of whole commands at the default --tol, with the reading of their files.
Each is the least of several runs, where those are short.
"""

import argparse
import csv
import math
import tempfile
from collections import Counter
from pathlib import Path

from common import client, datasets
from common.table import Table
from common.workload import Workload
from race import WORKLOADS

DECIDED = {"diabetes": "squared", "wdbc": "logistic", "leukemia": "squared"}
CLAIMS = ("nonzero", "tied", "undecided")
ROUNDS, ROUND_SECONDS = 7, 6  # the commands take turns, until either is reached
MOST_NONZEROS = 2000  # beyond, a path's --support takes minutes, and is not timed


def job(workload: Workload) -> list[object]:
    grid = ["path", "--n-lambdas", workload.count, "--lambda-min-ratio", workload.smallest]
    return [*(grid if workload.count > 1 else ["fit", "-r", workload.smallest]), *workload.flags()]


def claims(path: Path) -> list[int]:
    with path.open(newline="") as stream:
        counts = Counter(row["claim"] for row in csv.DictReader(stream, delimiter="\t"))
    return [counts[claim] for claim in CLAIMS]


def least_seconds(commands: list[list[object]]) -> list[float]:
    rounds: list[list[float]] = []
    while len(rounds) < ROUNDS and sum(map(sum, rounds)) < ROUND_SECONDS:
        rounds.append([client.proxfit(*command).seconds for command in commands])
    return [min(times) for times in zip(*rounds, strict=True)]


def costs(names: list[str], folder: Path) -> None:
    """Every verify runs under --strict, and so fails unless all the fits are rigorous.
    "writing it" is the fit with --certificate."""
    headings = ("fit", "verify", "certificate", "writing it", "--support", "non-zeros", *CLAIMS)
    table = Table("The fit in seconds, and verify as multiples of it", "workload", *headings)
    model, certificate, support = folder / "model", folder / "certificate", folder / "support"
    for name in names:
        data = datasets.file_of(WORKLOADS[name].data)
        fit = job(WORKLOADS[name])
        client.proxfit(*fit, "--certificate", certificate, "-o", model, data)
        largest = int(client.Model.parse(model.read_text()).coefficients.getnnz(axis=0).max())
        verify: list[object] = ["verify", "--strict", model, data]
        commands = [[*fit, data], verify]
        with_support = largest < MOST_NONZEROS or WORKLOADS[name].count == 1
        if with_support:
            commands.append([*verify, "--support", support])
        seconds, alone, *supported = least_seconds(commands)
        certified = least_seconds(
            [[*verify, "--certificate", certificate], [*fit, "--certificate", certificate, data]]
        )
        ratios = [time / seconds for time in (alone, *certified, *(supported or [math.nan]))]
        missing = [math.nan] * len(CLAIMS)
        counts = claims(support) if with_support else missing
        table.row(name, seconds, *ratios, largest, *counts)


def decisions(folder: Path) -> None:
    table = Table("Features at -r 0.01 that are not proved zero", "data", *CLAIMS)
    for name, loss in DECIDED.items():
        data = datasets.file_of(name)
        client.proxfit("fit", "--loss", loss, "-r", 0.01, "-o", folder / "model", data)
        client.proxfit("verify", "--support", folder / "support", folder / "model", data)
        table.row(name, *claims(folder / "support"))


def sizes(folder: Path) -> None:
    table = Table("Kilobytes of a path's certificate", "path", "full", "--compact")
    for name, *options in (["lectures"], ["ames", "--loss", "quantile", "--standardize"]):
        data, found = datasets.file_of(name), []
        for compact in ([], ["--compact"]):
            outputs = ["--certificate", folder / "certificate", "-o", folder / "model"]
            client.proxfit("path", *options, *compact, *outputs, data)
            found.append((folder / "certificate").stat().st_size / 1e3)
        table.row(" ".join([name, *options[1:2]]), *found)


def main() -> None:
    parts = [*WORKLOADS, "decisions", "sizes"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=parts, help=", ".join(parts))
    chosen = parser.parse_args().parts
    with tempfile.TemporaryDirectory() as folder:
        if workloads := [name for name in chosen if name in WORKLOADS]:
            costs(workloads, Path(folder))
        if "decisions" in chosen:
            decisions(Path(folder))
        if "sizes" in chosen:
            sizes(Path(folder))


if __name__ == "__main__":
    main()
