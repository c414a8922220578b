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
from glum import GeneralizedLinearRegressor, NegativeBinomialDistribution, TweedieDistribution
from scipy.special import expit
from sklearn import linear_model as lm
from sklearn.svm import SVC

AGREEMENT = 1e-3
ROWS, FEATURES = 120, 6
LAMBDA, ALPHA, COST = 0.03, 0.4, 0.2
POWER, THETA = 1.3, 2.5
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
    "sizes": random.gamma(2, 50 * np.exp(scores[:, 0] / 3)),
    "trials": random.integers(1, 9, ROWS),
}
COLUMNS["amounts"] = random.gamma(2 * COLUMNS["counts"], 3)
COLUMNS["shares"] = random.binomial(COLUMNS["trials"], expit(scores[:, 0])) / COLUMNS["trials"]
BINOMIAL = "--loss binomial --weights trials"
TWEEDIE = f"--loss tweedie --power {POWER}"
NEGATIVE_BINOMIAL = f"--loss negative-binomial --theta {THETA}"

# The peer's call, the targets, its coefficients, and our options.
Case = tuple[str, str, np.ndarray, str]


def run_r(statements: str) -> np.ndarray:
    """They are to leave the coefficients in `beta`."""
    script = f"""suppressMessages({{library(glmnet); library(MASS); library(statmod)}})
        load <- function(f) drop(as.matrix(read.table(f)))
        {statements}
        write(t(as.matrix(beta)), 'beta', NCOL(beta))"""
    subprocess.run(["Rscript", "-e", script], check=True)
    return np.loadtxt("beta")


def run_glmnet(targets: str, arguments: str) -> np.ndarray:
    return run_r(f"""glmnet.control(epsnr=1e-14, mxitnr=100); y <- load('{targets}')
        fit <- glmnet(load('X'), y, lambda={LAMBDA}, thresh=1e-16, {arguments})
        beta <- if (is.list(fit$beta)) do.call(cbind, fit$beta) else fit$beta""")


def r_families() -> Iterator[Case]:
    for targets, family, options in (
        ("shares", "binomial(), weights=load('trials')", BINOMIAL),
        ("sizes", "Gamma('log')", "--loss gamma"),
        ("amounts", f"tweedie(var.power={POWER}, link.power=0)", TWEEDIE),
        ("counts", f"negative.binomial({THETA})", NEGATIVE_BINOMIAL),
    ):
        call = f"glm(load('{targets}') ~ load('X'), family={family}, epsilon=1e-14)"
        plain = run_r(f"beta <- coef({call})[-1]")
        yield f"glm({family})", targets, plain, f"{options} --penalty none"
        net = run_glmnet(targets, f"family={family}, alpha={ALPHA}")
        options += f" -l {LAMBDA} --l1-ratio {ALPHA} --standardize"
        yield f"glmnet({family})", targets, net, options
    found = run_r("f <- glm.nb(load('counts') ~ load('X')); beta <- c(f$theta, coef(f)[-1])")
    options = f"--loss negative-binomial --theta {found[0]} --penalty none"
    yield "glm.nb", "counts", found[1:], options


def glum() -> Iterator[Case]:
    net = f"-l {LAMBDA} --l1-ratio {ALPHA}"
    factors = {"P1": COLUMNS["factors"], "P2": COLUMNS["factors"]}
    for targets, family, settings, sides, options in (
        ("shares", "binomial", {}, {"sample_weight": COLUMNS["trials"]}, BINOMIAL),
        ("counts", "poisson", {}, {"offset": COLUMNS["offset"]}, "--loss poisson --offset offset"),
        ("sizes", "gamma", {"scale_predictors": True}, {}, "--loss gamma --standardize"),
        ("sizes", "gamma", factors, {}, "--loss gamma --penalty-factors factors"),
        ("amounts", TweedieDistribution(POWER), {}, {}, TWEEDIE),
        ("counts", NegativeBinomialDistribution(1 / THETA), {}, {}, NEGATIVE_BINOMIAL),
    ):
        model = GeneralizedLinearRegressor(
            family=family, alpha=LAMBDA, l1_ratio=ALPHA, gradient_tol=1e-10, **settings
        ).fit(X, COLUMNS[targets], **sides)
        name = ", ".join([type(model.family_instance).__name__, *settings, *sides])
        yield f"glum({name})", targets, model.coef_, f"{options} {net}"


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
        ("sizes", lm.GammaRegressor(alpha=LAMBDA, **tight), f"-l {LAMBDA} --loss gamma {ridge}"),
        (
            "amounts",
            lm.TweedieRegressor(power=POWER, alpha=LAMBDA, **tight),
            f"-l {LAMBDA} {TWEEDIE} {ridge}",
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
        cases = (*glmnet(), *r_families(), *glum(), *scikit_learn(), *liblinear())
        for call, targets, theirs, options in cases:
            apart = difference(targets, theirs, options)
            table.row(call, apart)
            agreed &= apart <= AGREEMENT
    sys.exit(None if agreed else "some coefficients differ")


if __name__ == "__main__":
    main()
