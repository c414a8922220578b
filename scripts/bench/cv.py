"""Ten-fold cross-validation of a lasso path against cv.glmnet, on the same folds and lambdas.

Each contestant keeps the tolerance that the race finds for its path on all rows. cv.glmnet runs its
folds on all cores. The last column shows that the two compute the same curve.
"""

import math
import tempfile
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from common import client, contest, datasets, peers
from common.table import Table
from common.timing import REPEATS, Unfinished
from common.workload import Problem
from race import OPTIMA, WORKLOADS

FOLDS = 10
NAMES = ["leukemia-lasso-path", "lectures-lasso-path"]

Outcome = tuple[float, np.ndarray]  # seconds, and the mean squared error at each lambda
Way = tuple[peers.Contestant, Callable[[float], Outcome]]


def proxfit(problem: Problem, folds: np.ndarray, tol: float) -> Outcome:
    with tempfile.TemporaryDirectory() as folder:
        np.savetxt(f"{folder}/folds", folds)
        np.savetxt(f"{folder}/lambdas", problem.lambdas)
        given = ["--fold-ids", f"{folder}/folds", "--lambdas", f"{folder}/lambdas"]
        options = ["--metric", "mse", "--tol", tol, "--table", f"{folder}/table"]
        run = client.proxfit("cv", *given, *options, datasets.file_of(problem.workload.data))
        return run.solve_seconds, np.genfromtxt(f"{folder}/table", names=True)["cv_mean"]


def glmnet(problem: Problem, folds: np.ndarray, method: str, tol: float) -> Outcome:
    with tempfile.TemporaryDirectory() as folder:
        peers.run_glmnet(problem, tol, method, folder, lambdas=problem.lambdas, folds=folds)
        out = np.fromfile(f"{folder}/out")
        return out[0], out[1:]


def fastest(name: str, ways: Sequence[Way]) -> Outcome:
    """Each way is a path, which sets the tolerance, and its cross-validation. One whose path
    is far slower than an earlier one is dropped."""
    outcomes, cutoff = [], math.inf
    for path, validate in ways:
        try:
            timing = contest.climb(WORKLOADS[name], path, OPTIMA[name], cutoff)
        except Unfinished:
            continue
        if timing.seconds < cutoff:
            outcomes += [validate(timing.setting) for _ in range(REPEATS)]
            cutoff = 2 * timing.seconds
    return min(outcomes, key=lambda outcome: outcome[0])


def main() -> None:
    options = contest.command_line(__doc__, NAMES, "glmnet").parse_args()
    table = Table("Seconds", "workload", "cv.glmnet", "proxfit", "lead", "curves differ by")
    for name in options.workloads:
        problem = Problem(WORKLOADS[name])
        folds = np.random.default_rng(0).permutation(problem.n) % FOLDS + 1.0
        ours, our_curve = fastest(name, [(peers.proxfit, partial(proxfit, problem, folds))])
        theirs, their_curve = math.nan, our_curve * math.nan
        if "glmnet" in options.peers:
            methods = ["naive"] + ["covariance"] * (problem.n > problem.p)
            ways = [
                (partial(peers.glmnet, method=m), partial(glmnet, problem, folds, m))
                for m in methods
            ]
            theirs, their_curve = fastest(name, ways)
        table.row(name, theirs, ours, theirs / ours, abs(our_curve / their_curve - 1).max())


if __name__ == "__main__":
    main()
