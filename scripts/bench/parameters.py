"""Checks the manual's map from other programs' parameters to ours, by running them.

Each peer solves a small problem tightly, and proxfit solves it with the mapped options. The table
gives the largest difference of the coefficients, over the largest coefficient.
"""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import scipy.io
import scipy.sparse as sp
from common import client, datasets
from common.table import Table
from sklearn import linear_model as lm
from sklearn.svm import SVC

AGREEMENT = 1e-3
ROWS, FEATURES = 120, 6
LAMBDA, ALPHA, COST = 0.03, 0.4, 0.2
FROM_COST = 1 / (ROWS * COST)

random = np.random.default_rng(0)
X = random.normal(0.3, 1, (ROWS, FEATURES)) * np.linspace(0.5, 2, FEATURES)
scores = X @ random.normal(0, 0.5, (FEATURES, 3)) + random.normal(size=(ROWS, 3))
COLUMNS = {
    "real": 3 * scores[:, 0],
    "several": scores,
    "binary": np.sign(scores[:, 0]),
    "classes": scores.argmax(axis=1),
    "counts": random.poisson(np.exp(scores[:, 0] / 3)),
    "weights": random.uniform(0, 2, ROWS),
    "offset": random.normal(0, 0.3, ROWS),
    "factors": np.arange(FEATURES),
    "scaled": np.arange(FEATURES) / np.arange(FEATURES).mean(),
}

# The peer's call, the targets, its coefficients, and our options.
Case = tuple[str, str, np.ndarray, str]


def run_glmnet(targets: str, arguments: str) -> np.ndarray:
    script = f"""suppressMessages(library(glmnet))
        load <- function(f) drop(as.matrix(read.table(f)))
        fit <- glmnet(load('X'), load('{targets}'), lambda={LAMBDA}, thresh=1e-16, {arguments})
        beta <- if (is.list(fit$beta)) do.call(cbind, fit$beta) else fit$beta
        write(t(as.matrix(beta)), 'beta', ncol(beta))"""
    subprocess.run(["Rscript", "-e", script], check=True)
    return np.loadtxt("beta")


def glmnet() -> Iterator[Case]:
    c = ALPHA + (1 - ALPHA) / COLUMNS["real"].std()
    lasso, net = f"-l {LAMBDA}", f"-l {LAMBDA} --l1-ratio {ALPHA}"
    sides = "weights=load('weights'), offset=load('offset')"
    for targets, arguments, options in (
        ("real", sides, f"{lasso} --weights weights --offset offset"),
        ("real", "lower.limits=-0.2, upper.limits=0.5", f"{lasso} --lower -0.2 --upper 0.5"),
        ("real", "penalty.factor=load('factors')", f"{lasso} --penalty-factors scaled"),
        ("real", f"alpha={ALPHA}", f"-l {c * LAMBDA} --l1-ratio {ALPHA / c}"),
        ("several", "family='mgaussian'", f"{lasso} --penalty group"),
        ("binary", f"family='binomial', alpha={ALPHA}", f"{net} --loss logistic"),
        ("counts", f"family='poisson', alpha={ALPHA}", f"{net} --loss poisson"),
        ("classes", f"family='multinomial', alpha={ALPHA}", f"{net} --loss multinomial"),
        (
            "classes",
            "family='multinomial', type.multinomial='grouped'",
            f"{lasso} --loss multinomial --penalty group",
        ),
    ):
        yield (
            f"glmnet({arguments})",
            targets,
            run_glmnet(targets, arguments),
            f"{options} --standardize",
        )


def scikit_learn() -> Iterator[Case]:
    tight = {"tol": 1e-12, "max_iter": 100_000}
    logistic = lm.LogisticRegression(C=COST, l1_ratio=ALPHA, solver="saga", **tight)
    ridge, ratio = "--penalty ridge", f"--l1-ratio {ALPHA}"
    for targets, model, options in (
        ("real", lm.Lasso(LAMBDA, **tight), f"-l {LAMBDA}"),
        ("real", lm.ElasticNet(LAMBDA, l1_ratio=ALPHA, **tight), f"-l {LAMBDA} {ratio}"),
        ("several", lm.MultiTaskLasso(LAMBDA, **tight), f"-l {LAMBDA} --penalty group"),
        ("real", lm.Ridge(7), f"-l {7 / ROWS} {ridge}"),
        ("binary", logistic, f"-l {FROM_COST} --loss logistic {ratio}"),
        ("classes", logistic, f"-l {FROM_COST} --loss multinomial {ratio}"),
        ("binary", SVC(kernel="linear", C=COST, tol=1e-9), f"-l {FROM_COST} --loss hinge {ridge}"),
        (
            "counts",
            lm.PoissonRegressor(alpha=LAMBDA, **tight),
            f"-l {LAMBDA} --loss poisson {ridge}",
        ),
        (
            "real",
            lm.QuantileRegressor(quantile=0.8, alpha=LAMBDA),
            f"-l {LAMBDA} --loss quantile --quantile 0.8",
        ),
    ):
        coefficients = model.fit(X, COLUMNS[targets]).coef_.T
        yield f"{type(model).__name__}, {targets} targets", targets, coefficients, options


def run_liblinear(targets: str, solver: int) -> np.ndarray:
    datasets.write_libsvm(Path("libsvm"), sp.csr_matrix(X), COLUMNS[targets])
    options = f"-q -s {solver} -c {COST} -e 1e-9 -p 0 libsvm weights.liblinear"
    subprocess.run(["liblinear-train", *options.split()], check=True)
    return np.loadtxt(Path("weights.liblinear").read_text().split("\nw\n")[1].splitlines())


def liblinear() -> Iterator[Case]:
    for solvers, loss, penalty in (
        ((0, 7), "logistic", "ridge"),
        ((1, 2), "squared-hinge", "ridge"),
        ((3,), "hinge", "ridge"),
        ((5,), "squared-hinge", "l1"),
        ((6,), "logistic", "l1"),
        ((11,), "squared", "ridge"),
        ((13,), "absolute", "ridge"),
    ):
        targets = "real" if loss in ("squared", "absolute") else "binary"
        strength = FROM_COST / 2 if loss == "squared" else FROM_COST
        options = f"-l {strength} --no-intercept --loss {loss} --penalty {penalty}"
        for solver in solvers:
            yield f"liblinear -s {solver}", targets, run_liblinear(targets, solver), options


def difference(targets: str, theirs: np.ndarray, options: str) -> float:
    run = client.proxfit("fit", "--tol", 1e-12, *options.split(), "X.mtx", targets)
    ours = run.model.coefficients.toarray()
    return float(abs(ours - theirs.reshape(ours.shape)).max() / abs(ours).max())


def main() -> None:
    table = Table("The same problem in other programs", "call", "difference", first_width=60)
    agreed = True
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        scipy.io.mmwrite("X.mtx", X)
        for name, values in {"X": X, **COLUMNS}.items():
            np.savetxt(name, values)
        for call, targets, theirs, options in (*glmnet(), *scikit_learn(), *liblinear()):
            apart = difference(targets, theirs, options)
            table.row(call, apart)
            agreed &= apart <= AGREEMENT
    sys.exit(None if agreed else "some coefficients differ")


if __name__ == "__main__":
    main()
