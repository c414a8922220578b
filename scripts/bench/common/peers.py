"""The contestants. Each takes a problem and its own tolerance, and returns an answer and the
seconds spent solving. Imports, JIT compilation and converting X are not counted. A tolerance of
None, where allowed, leaves the contestant's tolerances and limits at their defaults."""

import os
import subprocess
import tempfile
import time
from collections.abc import Callable
from functools import partial
from itertools import pairwise
from pathlib import Path

import numpy as np
import scipy.io
import scipy.sparse as sp

from .timing import timed
from .workload import GAMMA, Answer, Problem, Workload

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


def run_glmnet(
    problem: Problem, tol: float | None, method: str, folder: str, **more: np.ndarray
) -> None:
    """Hand the data and the further arrays to glmnet.R, which leaves its answers in the folder."""
    X = problem.X
    family = {"squared": "gaussian", "logistic": "binomial"}.get(problem.loss, problem.loss)
    arrays = dict(x=X.data, i=X.indices, p=X.indptr) if sp.issparse(X) else dict(x=X.ravel("F"))
    for name, array in dict(arrays, y=problem.y, **more).items():
        array.tofile(f"{folder}/{name}")
    script = Path(__file__).with_name("glmnet.R")
    alpha = problem.l1_ratio
    if problem.loss == "squared" and alpha < 1:  # glmnet scales the targets, and so the ridge term
        factor = alpha + (1 - alpha) * problem.y.std()
        alpha /= factor
        (more["lambdas"] * factor).tofile(f"{folder}/lambdas")
    command = ["Rscript", script, family, tol or "default", problem.p, problem.intercept, method]
    command += [alpha, problem.workload.standardize]
    if "folds" in more:  # a forked worker can hang in the threads of its parent's BLAS
        command = ["env", "OMP_NUM_THREADS=1", "OPENBLAS_NUM_THREADS=1", *command]
    subprocess.run(list(map(str, command)), cwd=folder, check=True, capture_output=True)


def glmnet(
    problem: Problem, tol: float | None, method: str = "naive", lead_in: bool = False
) -> Result:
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

    def path(X: np.ndarray, lambdas: np.ndarray, **limit: int) -> np.ndarray:
        w, Xw, found = np.zeros(X.shape[1] + problem.intercept), np.zeros(problem.n), []
        penalty = {
            "l1": penalties.L1,
            "mcp": lambda lam: penalties.MCPenalty(lam, GAMMA),
        }[problem.penalty]
        for lam in lambdas:
            solve = solver(tol=tol * lambdas[0], **limit).solve
            w = solve(X, problem.y, datafit(), penalty(lam), w, Xw)[0]
            found.append(w.copy())
        return np.array(found).T

    path(problem.X[:, :20], problem.lambdas[-1:] * 1e-3, max_iter=2)  # compiles
    W, seconds = timed(lambda: path(problem.X, problem.lambdas))
    return (W[: problem.p], W[-1] * problem.intercept), seconds


def adelie(problem: Problem, tol: float | None, threads: int = 1, lead_in: bool = False) -> Result:
    """It does not standardise, so scaling the columns counts as solving."""
    import adelie as ad

    X, sparse = problem.X, sp.issparse(problem.X)
    family = {"squared": ad.glm.gaussian, "logistic": ad.glm.binomial, "poisson": ad.glm.poisson}
    glm = family[problem.loss]((problem.y > 0) * 1.0 if problem.loss == "logistic" else problem.y)
    unscale, scaling = sp.diags(1 / problem.scales), 0.0
    if problem.workload.standardize:
        X, scaling = timed(lambda: (X @ unscale).tocsc() if sparse else X / problem.scales)
    view = (ad.matrix.sparse if sparse else ad.matrix.dense)(X, n_threads=threads)
    options: dict[str, object] = dict(early_exit=False, progress_bar=False, n_threads=threads)
    options.update(intercept=problem.intercept, lmda_path=grid(problem, lead_in))
    if problem.penalty == "group":
        options.update(groups=np.unique(problem.groups, return_index=True)[1])
    if tol:
        options.update(tol=tol, irls_tol=tol, max_iters=10**7)
    state, seconds = timed(lambda: ad.grpnet(view, glm, **options))
    return last_fits(problem, unscale @ state.betas.T, state.intercepts), scaling + seconds


def adelie_covariance(problem: Problem, tol: float) -> Result:
    import adelie as ad

    def path(X: np.ndarray, y: np.ndarray) -> np.ndarray:
        gram = ad.matrix.dense((X.T @ X / problem.n).T, method="cov")
        options = dict(tol=tol, max_iters=10**7, early_exit=False, progress_bar=False)
        state = ad.gaussian_cov(gram, X.T @ y / problem.n, lmda_path=problem.lambdas, **options)
        return state.betas.T.toarray()

    return centred(path, problem)


def sortedl1(problem: Problem, tol: float | None, lead_in: bool = False) -> Result:
    from sortedl1 import Slope

    options: dict[str, object] = dict(lam=problem.slope, fit_intercept=problem.intercept)
    if problem.workload.standardize:
        options.update(scaling="sd", centering="mean")
    if tol:
        options.update(tol=tol, max_iter=10**6)
    model, lambdas = Slope(**options), grid(problem, lead_in)
    path, seconds = timed(lambda: model.path(problem.X, problem.y, alphas=lambdas))
    return last_fits(problem, np.asarray(path.coefs)[:, 0], np.ravel(path.intercepts)), seconds


def glum(problem: Problem) -> Result:
    """For indicators with one level of each field in every row, which it gets as categories."""
    import pandas as pd
    from glum import GeneralizedLinearRegressor

    columns = sp.csr_matrix(problem.X).sorted_indices().indices.reshape(problem.n, -1)
    edges = [0, *columns.min(axis=0)[1:], problem.p]
    fields = pd.DataFrame(
        {
            f"field{k}": pd.Categorical.from_codes(columns[:, k] - start, range(end - start))
            for k, (start, end) in enumerate(pairwise(edges))
        }
    )
    model = GeneralizedLinearRegressor(
        family={"squared": "normal", "logistic": "binomial"}.get(problem.loss, problem.loss),
        alpha=problem.lambdas.tolist(),
        alpha_search=True,
        l1_ratio=problem.l1_ratio,
        fit_intercept=problem.intercept,
        scale_predictors=problem.workload.standardize,
    )
    y = (problem.y > 0) * 1.0 if problem.loss == "logistic" else problem.y
    _, seconds = timed(lambda: model.fit(fields, y))
    return (model.coef_path_.T, np.ravel(model.intercept_path_)), seconds


def liblinear_ridge(problem: Problem, dual: bool) -> Result:
    """As scikit-learn ships it, without an intercept."""
    from sklearn.linear_model import LogisticRegression
    from sklearn.svm import LinearSVC

    logistic = partial(LogisticRegression, solver="liblinear")
    estimator = logistic if problem.loss == "logistic" else LinearSVC
    model = estimator(C=1 / (problem.n * problem.lambdas[0]), fit_intercept=False, dual=dual)
    rows = sp.csr_matrix(problem.X)
    _, seconds = timed(lambda: model.fit(rows, problem.y))
    return (model.coef_.T, np.zeros(1)), seconds


def liblinear_multicore(problem: Problem, dual: bool) -> Result:
    """A ridge penalty without an intercept. Its dual logistic solver has no parallel form."""
    from liblinear import liblinearutil

    primal_solver, dual_solver = {"logistic": (0, 7), "squared-hinge": (2, 1)}[problem.loss]
    solver, cost = dual_solver if dual else primal_solver, 1 / (problem.n * problem.lambdas[0])
    threads = "" if dual and problem.loss == "logistic" else f"-m {CORES}"
    settings = liblinearutil.parameter(f"-q -s {solver} -c {cost:.17g} {threads}")
    rows = liblinearutil.problem(problem.y, sp.csr_matrix(problem.X))
    model, seconds = timed(lambda: liblinearutil.train(rows, settings))
    w = np.array(model.get_decfun()[0]) * model.get_labels()[0]
    return (w[:, None], np.zeros(1)), seconds


def nnls(problem: Problem) -> Result:
    from scipy.optimize import nnls

    X = sp.csc_matrix(problem.X).toarray()
    w, seconds = timed(lambda: nnls(X, problem.y)[0])
    return (w[:, None], np.zeros(1)), seconds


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
        "sortedl1": [sortedl1] + [partial(sortedl1, lead_in=True)] * lead_in,
        "adelie": [adelie_covariance]
        if squared and tall and dense
        else [partial(adelie, threads=threads, lead_in=lead_in) for threads in sorted({1, CORES})],
    }
    return ways[name]
