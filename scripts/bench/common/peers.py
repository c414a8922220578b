"""The contestants. Each takes a problem and its own tolerance, and returns an answer and the
seconds spent solving. Imports, JIT compilation and converting X are not counted."""

import os
import subprocess
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import scipy.io
import scipy.sparse as sp

from .timing import timed
from .workload import GAMMA, GROUP_SIZE, Answer, Problem, Workload

Result = tuple[Answer, float]
Contestant = Callable[[Problem, float], Result]

CORES = len(os.sched_getaffinity(0))
LEAD_IN = 20  # lambdas on the way down to a single one


def proxfit(problem: Problem, tol: float) -> Result:
    run = problem.run("--tol", tol)
    model = run.model
    return (model.coefficients, model.numbers("intercept")), run.solve_seconds


def grid(problem: Problem, lead_in: bool) -> np.ndarray:
    """Path solvers advise reaching a single lambda through warm starts."""
    if not lead_in:
        return problem.lambdas
    return problem.lambdas[0] * np.geomspace(1 / problem.workload.smallest, 1, LEAD_IN)


def last_fits(problem: Problem, W: sp.spmatrix, intercepts: np.ndarray) -> Answer:
    wanted = len(problem.lambdas) * problem.Y.shape[1]
    return sp.csc_matrix(W)[:, -wanted:], intercepts[-wanted:]


def run_glmnet(problem: Problem, tol: float, method: str, folder: str, **more: np.ndarray) -> None:
    """Hand the data and the further arrays to glmnet.R, which leaves its answers in the folder."""
    X = problem.X
    family = {"squared": "gaussian", "logistic": "binomial"}.get(problem.loss, problem.loss)
    arrays = dict(x=X.data, i=X.indices, p=X.indptr) if sp.issparse(X) else dict(x=X.ravel("F"))
    for name, array in dict(arrays, y=problem.y, **more).items():
        array.tofile(f"{folder}/{name}")
    script = Path(__file__).with_name("glmnet.R")
    command = ["Rscript", script, family, tol, problem.p, problem.intercept, method]
    subprocess.run(list(map(str, command)), cwd=folder, check=True, capture_output=True)


def glmnet(problem: Problem, tol: float, method: str = "naive", lead_in: bool = False) -> Result:
    with tempfile.TemporaryDirectory() as folder:
        run_glmnet(problem, tol, method, folder, lambdas=grid(problem, lead_in))
        out = np.fromfile(f"{folder}/out")
        return last_fits(problem, scipy.io.mmread(f"{folder}/beta.mtx"), out[1:]), out[0]


def centred(path: Callable[..., np.ndarray], problem: Problem) -> Result:
    """Call a path function that has no intercept in the way that its own estimator does."""
    X, y = problem.X, problem.y
    start = time.perf_counter()
    means = np.asarray(X.mean(axis=0)).ravel()
    if sp.issparse(X):
        W = path(X, y - y.mean(), X_offset=means, X_scale=np.ones_like(means))
    else:
        W = path(X - means, y - y.mean())
    seconds = time.perf_counter() - start
    return (W, y.mean() - means @ W), seconds


def sklearn(problem: Problem, tol: float) -> Result:
    from sklearn.linear_model import lasso_path

    options = dict(alphas=problem.lambdas, tol=tol, max_iter=10**6, copy_X=False)
    return centred(lambda X, y, **more: lasso_path(X, y, **options, **more)[1], problem)


def liblinear(problem: Problem, tol: float) -> Result:
    """Through scikit-learn's thin binding, which leaves out the reading of the file."""
    from sklearn.svm import _liblinear

    sparse = sp.issparse(problem.X)
    rows = problem.X.tocsr() if sparse else np.ascontiguousarray(problem.X)
    labels, ones = (problem.y > 0).astype(float), np.ones(problem.n)
    l1_logistic, no_bias, iterations = 6, -1.0, 1000
    _liblinear.set_verbosity_wrap(0)

    def train(cost: float) -> np.ndarray:
        settings = (l1_logistic, tol, no_bias, cost, ones[:2], iterations, 0, 0.1, ones)
        return _liblinear.train_wrap(rows, labels, sparse, *settings)[0].ravel()

    W, seconds = timed(lambda: [train(1 / (problem.n * lam)) for lam in problem.lambdas])
    return (np.array(W).T, np.zeros(len(W))), seconds


def celer(problem: Problem, tol: float) -> Result:
    from celer import celer_path

    path, lambdas = partial(celer_path, tol=tol, max_iter=1000, prune=True), problem.lambdas
    if problem.loss == "squared":
        return centred(lambda X, y, **more: path(X, y, "lasso", alphas=lambdas, **more)[1], problem)
    W, seconds = timed(
        lambda: path(problem.X, problem.y, "logreg", alphas=lambdas * problem.n, use_PN=True)[1]
    )
    return (W, np.zeros(len(lambdas))), seconds


def skglm(problem: Problem, tol: float) -> Result:
    from skglm import datafits, penalties, solvers

    datafit = datafits.Quadratic if problem.loss == "squared" else datafits.Logistic
    method = solvers.AndersonCD if problem.loss == "squared" else solvers.ProxNewton
    solver = partial(method, fit_intercept=problem.intercept, max_iter=1000)
    if problem.penalty == "slope":
        solver = partial(solvers.FISTA, opt_strategy="fixpoint", max_iter=10**6)

    def path(X: np.ndarray, lambdas: np.ndarray, **limit: int) -> np.ndarray:
        w, Xw, found = np.zeros(X.shape[1] + problem.intercept), np.zeros(problem.n), []
        penalty = {
            "l1": penalties.L1,
            "mcp": lambda lam: penalties.MCPenalty(lam, GAMMA),
            "slope": lambda lam: penalties.SLOPE(lam * problem.slope[: X.shape[1]]),
        }[problem.penalty]
        for lam in lambdas:
            solve = solver(tol=tol * lambdas[0], **limit).solve
            w = solve(X, problem.y, datafit(), penalty(lam), w, Xw)[0]
            found.append(w.copy())
        return np.array(found).T

    path(problem.X[:, :20], problem.lambdas[-1:] * 1e-3, max_iter=2)  # compiles
    W, seconds = timed(lambda: path(problem.X, problem.lambdas))
    return (W[: problem.p], W[-1] * problem.intercept), seconds


def adelie(problem: Problem, tol: float, threads: int = 1, lead_in: bool = False) -> Result:
    import adelie as ad

    view = ad.matrix.sparse if sp.issparse(problem.X) else ad.matrix.dense
    X, y = view(problem.X, n_threads=threads), problem.y
    glm = ad.glm.gaussian(y) if problem.loss == "squared" else ad.glm.binomial((y > 0) * 1.0)
    groups = np.arange(0, problem.p, GROUP_SIZE if problem.penalty == "group" else 1)
    options = dict(tol=tol, irls_tol=tol, max_iters=10**7, early_exit=False, progress_bar=False)
    options.update(groups=groups, intercept=problem.intercept, n_threads=threads)
    state, seconds = timed(lambda: ad.grpnet(X, glm, lmda_path=grid(problem, lead_in), **options))
    return last_fits(problem, state.betas.T, state.intercepts), seconds


def adelie_covariance(problem: Problem, tol: float) -> Result:
    import adelie as ad

    def path(X: np.ndarray, y: np.ndarray) -> np.ndarray:
        gram = ad.matrix.dense((X.T @ X / problem.n).T, method="cov")
        options = dict(tol=tol, max_iters=10**7, early_exit=False, progress_bar=False)
        state = ad.gaussian_cov(gram, X.T @ y / problem.n, lmda_path=problem.lambdas, **options)
        return state.betas.T.toarray()

    return centred(path, problem)


def ways_to_call(name: str, workload: Workload, tall: bool, dense: bool) -> list[Contestant]:
    """The documented settings that could be that contestant's fastest; none if it cannot run."""
    squared, lead_in = workload.loss == "squared", workload.count == 1
    ways: dict[str, list[Contestant]] = {
        "proxfit": [proxfit],
        "glmnet": [partial(glmnet, lead_in=lead_in)]
        + [glmnet] * lead_in
        + [partial(glmnet, method="covariance")] * (squared and tall),
        "sklearn": [sklearn] if squared else [],
        "liblinear": [liblinear] if workload.loss == "logistic" else [],
        "celer": [celer],
        "skglm": [skglm],
        "adelie": [adelie_covariance]
        if squared and tall and dense
        else [partial(adelie, threads=threads, lead_in=lead_in) for threads in sorted({1, CORES})],
    }
    return ways[name]
