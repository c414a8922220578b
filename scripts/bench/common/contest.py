"""One contestant on one regression workload."""

import argparse
import math
from collections.abc import Collection
from pathlib import Path

import numpy as np

from . import datasets, peers
from .table import cell
from .timing import ACCURACY, Missed, Over, Timing, Unfinished, isolated, time_to_accuracy
from .workload import Answer, Problem, Workload, is_dense

TIGHT = 1e-8  # the proved gap of an optimum
SETTING_UP = 30  # seconds that a solve may take beyond its timed part

Entry = Timing | Over | str


def command_line(about: str, workloads: Collection[str], rivals: str) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        description=about, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("workloads", nargs="*", default=workloads, help=", ".join(workloads))
    parser.add_argument(
        "--peers",
        default=rivals,
        type=lambda text: text.replace(",", " ").split(),
        help="among %(default)s; '' times proxfit alone",
    )
    parser.add_argument("--patience", type=float, default=120, help="seconds for one solve")
    return parser


def climb(workload: Workload, way: peers.Contestant, optima: np.ndarray, cutoff: float) -> Timing:
    problem = Problem(workload)

    def excess(answer: Answer) -> float:
        each = (problem.objectives(answer) - optima) / problem.null
        if each.min() < -ACCURACY / 10 and workload.penalty != "mcp":
            raise ValueError("below the optimum: the data set or the stored optimum is wrong")
        return each.max()

    return time_to_accuracy(lambda tol: way(problem, tol), excess, cutoff=cutoff)


def enter(
    name: str, workload: Workload, optima: np.ndarray, patience: float, rival: float = math.inf
) -> Entry:
    """The contestant's time when called in its fastest way, a bound on it, or a word on why there
    is neither. A way is dropped once it cannot beat an earlier one, or `rival` seconds."""
    X, _ = datasets.load(workload.data)
    rows, columns = X.shape
    times: list[Timing] = []
    bounds: list[Over] = []
    reason = "-"
    for way in peers.ways_to_call(name, workload, rows > columns, is_dense(X)):
        cutoff = min([rival, *(each.seconds for each in times)])
        wait = min(patience, SETTING_UP + 2 * cutoff)
        try:
            times.append(isolated(wait, climb, workload, way, optima, cutoff))
        except Unfinished as unfinished:
            bounds.append(unfinished.bound)
        except Missed as missed:
            reason = str(missed)
    return min(times) if times else min(bounds) if bounds else reason


def limit(problem: Problem, contestant: peers.Contestant) -> np.ndarray:
    return problem.objectives(contestant(problem, TIGHT)[0])


def proved_optima(name: str, workload: Workload) -> np.ndarray:
    """From proxfit, and cached beside the data. A peer that does better stops the run."""

    def save(path: Path) -> None:
        np.save(path, limit(Problem(workload), peers.proxfit))

    return np.load(datasets.cached(f"{name}-{workload.smallest}-{workload.count}.npy", save))


def seconds(entry: Entry) -> float:
    return entry.seconds if isinstance(entry, Timing) else math.nan


def shown(entry: Entry) -> float | str:
    if isinstance(entry, Over):
        return f"over {cell(entry.seconds)}"
    return entry.seconds if isinstance(entry, Timing) else entry


def lead(theirs: Entry, ours: Entry) -> float | str:
    if isinstance(theirs, Over):
        return shown(Over(theirs.seconds / seconds(ours)))
    return seconds(theirs) / seconds(ours)
