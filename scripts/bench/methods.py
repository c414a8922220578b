"""The named solvers, each beside the peer that runs the same kind of method.

An iteration of ISTA or FISTA is set against the two products that SciPy needs for one. The other
contests are at equal objective, by the race's ladder of tolerances; their optima come from proxfit
at a proved gap of 3e-8.
"""

import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
import scipy.sparse as sp
from common import client, contest, datasets
from common.table import Table
from common.timing import Missed, Over, Unfinished, best_of, isolated, time_to_accuracy, timed

TIGHT = 3e-8

Answer = tuple[np.ndarray, float]  # the coefficients and the intercept
Result = tuple[Answer, float]  # with its seconds


@dataclass
class Task:
    """The elastic net, with lambda as a share of lambda_max or else from LIBLINEAR's C = 1."""

    data: str
    solver: str
    loss: str
    l1_ratio: float
    lambda_ratio: float | None
    intercept: bool = True

    def load(self) -> None:
        self.X, self.y = datasets.load(self.data)
        self.n, self.p = self.X.shape
        self.lam = 1 / self.n
        if self.lambda_ratio:
            residual = (self.y - self.y.mean()) / (2 if self.loss == "logistic" else 1)
            self.lam *= self.lambda_ratio * abs(self.X.T @ residual).max() / self.l1_ratio

    def objective(self, answer: Answer) -> float:
        w, z = answer[0], self.X @ answer[0] + answer[1]
        losses = {
            "squared": (self.y - z) ** 2 / 2,
            "logistic": np.logaddexp(0, -self.y * z),
            "hinge": np.maximum(0, 1 - self.y * z),
        }
        penalty = self.l1_ratio * abs(w).sum() + (1 - self.l1_ratio) * w @ w / 2
        return losses[self.loss].mean() + self.lam * penalty

    def run(self, *options: object) -> client.Run:
        flags = ["--loss", self.loss, "--penalty", "elastic-net", "--l1-ratio", self.l1_ratio]
        flags += ["-l", repr(float(self.lam)), *["--no-intercept"] * (not self.intercept)]
        return client.proxfit("fit", *flags, *options, datasets.file_of(self.data), allowed=(0, 4))


def proxfit(task: Task, tol: float) -> Result:
    run = task.run("--solver", task.solver, "--tol", tol)
    model = run.model
    return (model.coefficients.toarray().ravel(), model.numbers("intercept")[0]), run.solve_seconds


def lasso_program(task: Task) -> tuple[sp.spmatrix, np.ndarray, sp.spmatrix]:
    """x'Px / 2 + q'x with Ax <= 0, over x = (w, b, t) with |w| <= t. With many more rows than
    columns, this form on the Gram matrix is far faster than one with the residuals as variables."""
    design, identity = sp.hstack([task.X, np.ones((task.n, 1))]).tocsc(), sp.eye(task.p)
    P = sp.block_diag([sp.triu(design.T @ design) / task.n, sp.csc_matrix((task.p, task.p))])
    q = np.concatenate([-design.T @ task.y / task.n, np.full(task.p, task.lam)])
    selection = sp.eye(task.p, task.p + 1)
    return P.tocsc(), q, sp.bmat([[selection, -identity], [-selection, -identity]], "csc")


def osqp(task: Task, tol: float) -> Result:
    from osqp import OSQP

    def solve() -> np.ndarray:
        solver, bound = OSQP(), np.full(2 * task.p, np.inf)
        settings = {"eps_abs": tol, "eps_rel": tol, "max_iter": 10**6, "verbose": False}
        solver.setup(*lasso_program(task), -bound, np.zeros_like(bound), **settings)
        return solver.solve().x

    x, seconds = timed(solve)
    return (x[: task.p], x[task.p]), seconds


def scs(task: Task, tol: float) -> Result:
    from scs import solve as solve_cone_program

    def solve() -> np.ndarray:
        P, q, A = lasso_program(task)
        data, cone = {"P": P, "c": q, "A": A, "b": np.zeros(2 * task.p)}, {"l": 2 * task.p}
        return solve_cone_program(data, cone, eps_abs=tol, eps_rel=tol, verbose=False)["x"]

    x, seconds = timed(solve)
    return (x[: task.p], x[task.p]), seconds


def sklearn(task: Task, passes: float) -> Result:
    from sklearn.linear_model import LogisticRegression

    cost, rows = 1 / (task.n * task.lam), task.X.tocsr()
    settings = {"l1_ratio": task.l1_ratio, "tol": 0, "max_iter": int(passes), "random_state": 0}
    model = LogisticRegression(C=cost, solver="saga", **settings)
    seconds = timed(lambda: model.fit(rows, task.y))[1]
    return (model.coef_.ravel(), model.intercept_[0]), seconds


def liblinear(task: Task, tol: float) -> Result:
    """Its -s 3, through scikit-learn's thin binding. It has no unpenalised intercept."""
    from sklearn.svm import _liblinear

    rows, labels, ones = task.X.tocsr(), (task.y > 0).astype(float), np.ones(task.n)
    hinge_dual, no_bias, cost, iterations = 3, -1.0, 1 / (task.n * task.lam), 10**5
    settings = (hinge_dual, tol, no_bias, cost, ones[:2], iterations, 0, 0.1, ones)
    _liblinear.set_verbosity_wrap(0)
    w, seconds = timed(lambda: _liblinear.train_wrap(rows, labels, True, *settings)[0])
    return (w.ravel(), 0), seconds


Contestant = Callable[[Task, float], Result]
CONTESTS: dict[str, tuple[Task, list[Contestant]]] = {
    "lectures-admm": (Task("lectures", "admm", "squared", 1, 0.01), [osqp, scs]),
    "wordnet-saga": (Task("wordnet", "saga", "logistic", 0.5, 0.001), [sklearn]),
    "wordnet-svm": (Task("wordnet", "auto", "hinge", 0, None, intercept=False), [liblinear]),
}
ITERATIONS = {"wordnet-iteration": ("wordnet", 100), "fashion-iteration": ("fashion", 60)}
TOLERANCES = [10.0 ** (-k / 2) for k in range(4, 21)]
PASSES = [1, 2, 4, 6, 8, 11, 16, 22, 32, 45, 64]
HOPELESS = 5  # a peer's climb ends once it is this many times slower, and still inaccurate


def climb(task: Task, contestant: Contestant, optimum: float, cutoff: float) -> float:
    task.load()
    null = task.objective((np.zeros(task.p), task.y.mean() if task.loss == "squared" else 0))

    def excess(answer: Answer) -> float:
        return (task.objective(answer) - optimum) / null

    ladder = PASSES if contestant is sklearn else TOLERANCES
    return time_to_accuracy(partial(contestant, task), excess, ladder, cutoff=cutoff).seconds


def hold_contest(name: str, rivals: list[str], patience: float, table: Table) -> None:
    task, peers = CONTESTS[name]
    task.load()
    optimum = task.run("--tol", TIGHT).model.numbers("objective")[0]
    ours = climb(task, proxfit, optimum, math.inf)
    peers = [peer for peer in peers if peer.__name__ in rivals]
    if not peers:
        table.row(name, "-", math.nan, ours, math.nan)
    for peer in peers:
        try:
            theirs = isolated(patience, climb, task, peer, optimum, HOPELESS * ours)
            table.row(name, peer.__name__, theirs, ours, theirs / ours)
        except Unfinished as reason:
            lead = contest.shown(Over(reason.bound.seconds / ours))
            table.row(name, peer.__name__, str(reason), ours, lead)
        except Missed as reason:
            table.row(name, peer.__name__, str(reason), ours, "-")


def scipy_products(X: sp.spmatrix) -> float:
    w, r = np.ones(X.shape[1]), np.ones(X.shape[0])
    return best_of(lambda: timed(lambda: (X @ w, X.T @ r))[1])


def iteration_seconds(data: str, count: int, *options: object) -> float:
    """The difference of a long run and a short one, with the gap at every tenth iteration."""

    def seconds(iterations: int) -> float:
        flags = ("-r", 0.01, "--tol", 1e-15, "--max-iter", iterations, datasets.file_of(data))
        return best_of(lambda: client.proxfit("fit", *options, *flags, allowed=(4,)).solve_seconds)

    warm_up = 10
    return (seconds(warm_up + count) - seconds(warm_up)) / count


def time_iterations(name: str, table: Table) -> None:
    data, count = ITERATIONS[name]
    X, _ = datasets.load(data)
    theirs = min(scipy_products(X.tocsc()), scipy_products(X.tocsr()))
    for solver in ("ista", "fista"):
        ours = iteration_seconds(data, count, "--solver", solver)
        table.row(f"{name}, {solver}", "scipy", theirs, ours, theirs / ours)


def main() -> None:
    workloads = [*ITERATIONS, *CONTESTS]
    options = contest.command_line(__doc__, workloads, "osqp,scs,sklearn,liblinear").parse_args()
    warnings.simplefilter("ignore")
    headings = ("workload", "peer", "its seconds", "proxfit", "lead")
    table = Table("The named solvers", *headings, first_width=26)
    for name in options.workloads:
        if name in ITERATIONS:
            time_iterations(name, table)
        else:
            hold_contest(name, options.peers, options.patience, table)


if __name__ == "__main__":
    main()
