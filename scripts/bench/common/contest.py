"""One contestant on one regression workload."""

import argparse
import math
from collections.abc import Collection

import numpy as np

from . import datasets, peers
from .timing import ACCURACY, Missed, Timing, isolated, time_to_accuracy
from .workload import Answer, Problem, Workload, is_dense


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
    parser.add_argument("--patience", type=float, default=300, help="seconds for one ladder")
    return parser


def climb(workload: Workload, way: peers.Contestant, optima: np.ndarray, cutoff: float) -> Timing:
    problem = Problem(workload)

    def excess(answer: Answer) -> float:
        each = (problem.objectives(answer) - optima) / problem.null
        if each.min() < -ACCURACY / 10 and workload.penalty != "mcp":
            raise ValueError("below the optimum: the data set or the stored optimum is wrong")
        return each.max()

    return time_to_accuracy(lambda tol: way(problem, tol), excess, cutoff=cutoff)


def enter(name: str, workload: Workload, optima: np.ndarray, patience: float) -> Timing | str:
    """The contestant's time when called in its fastest way, or a word on why there is none."""
    X, _ = datasets.load(workload.data)
    rows, columns = X.shape
    best, reason = Timing(math.inf, math.nan), "-"
    for way in peers.ways_to_call(name, workload, rows > columns, is_dense(X)):
        try:
            best = min(best, isolated(patience, climb, workload, way, optima, best.seconds))
        except Missed as missed:
            reason = str(missed)
    return best if math.isfinite(best.seconds) else reason


def seconds(entry: Timing | str) -> float:
    return entry.seconds if isinstance(entry, Timing) else math.nan


def shown(entry: Timing | str) -> float | str:
    return entry.seconds if isinstance(entry, Timing) else entry
