"""The binomial, Gamma, Tweedie and negative binomial losses, through the commands."""

import json
from pathlib import Path

import numpy as np
import pytest
from conftest import ROOT, read_model, read_table, run, solve, write_column, write_libsvm
from pytest import approx
from scipy.special import expit, xlogy

PEERS = ROOT / "tests/loss/peers"
DATA = np.genfromtxt(PEERS / "data.csv", delimiter=",", names=True)
X = np.column_stack([DATA[f"X{j}"] for j in range(1, 5)])
P, THETA = 1.3, 2.5
COLUMNS = {"binomial": "share", "gamma": "size", "tweedie": "amount", "negative-binomial": "count"}
PARAMETERS = {"tweedie": ("--power", P), "negative-binomial": ("--theta", THETA)}
FORMULAS = {
    "binomial": lambda y, m: xlogy(y, y / m) + xlogy(1 - y, (1 - y) / (1 - m)),
    "gamma": lambda y, m: y / m - np.log(y / m) - 1,
    "tweedie": lambda y, m: (
        y ** (2 - P) / (1 - P) / (2 - P) - y * m ** (1 - P) / (1 - P) + m ** (2 - P) / (2 - P)
    ),
    "negative-binomial": lambda y, m: xlogy(y, y / m) - xlogy(y + THETA, (y + THETA) / (m + THETA)),
}
FREE, TIGHT = ("--penalty", "none"), ("--tol", 1e-13)
each_loss = pytest.mark.parametrize("loss", COLUMNS)


def posed(loss):
    """Writes the loss's data, and returns its options."""
    write_libsvm("data", X, DATA[COLUMNS[loss]])
    return "--loss", loss, *PARAMETERS.get(loss, ())


def mean_of(loss, z):
    return expit(z) if loss == "binomial" else np.exp(z)


def whole(model):
    return np.r_[model.numbers("intercept"), model.coefficients[:, 0]]


def verified(*options):
    """The model, once `verify` has proved it rigorously, with its certificate and without."""
    assert run(*options, "--certificate", "proof", "-o", "model", "data").stderr == ""
    for proof in (("--certificate", "proof"), ()):
        assert "optimal" in run("verify", "--strict", "--tol", 1e-6, *proof, "model", "data").stdout
    return read_model("model")


@each_loss
def test_the_answers_are_those_of_glm_and_glmnet(loss):
    """As R 4.2, MASS 7.3, statmod 1.5 and glmnet 4.1-6 gave them in peers/reference.R."""
    theirs = json.loads((PEERS / "reference.json").read_text())
    table = ("--target", COLUMNS[loss], "--weights", "@trials", PEERS / "data.csv")
    others = [name for name in COLUMNS.values() if name != COLUMNS[loss]]
    if loss == "binomial":
        table += ("--ignore", ",".join([*others, "years"]))
    else:
        table += ("--ignore", ",".join(others), "--exposure", "@years")
    plain = solve("fit", *posed(loss), *TIGHT, *FREE, *table)
    deviance = 2 * DATA["trials"].sum() * plain.numbers("loss")
    assert np.r_[whole(plain), deviance] == approx(theirs[f"{loss} glm"], rel=1e-7, abs=1e-6)
    net = solve("fit", *posed(loss), *TIGHT, "-l", 0.04, "--l1-ratio", 0.5, "--standardize", *table)
    assert whole(net) == approx(theirs[f"{loss} glmnet"], abs=1e-5)
    assert net.header["proxfit-model"] == "2"


@each_loss
def test_predictions_and_scores(loss):
    b, *w = whole(verified("fit", *posed(loss)))
    y, mean = DATA[COLUMNS[loss]], mean_of(loss, X @ w + b)
    printed = run("predict", "--type", "response", "model", "data").stdout
    assert np.array(printed.split(), float) == approx(mean)
    lines = run("predict", "--score", "model", "data").stdout.splitlines()
    errors = np.mean((y - mean) ** 2)
    assert {name: float(score) for name, score in map(str.split, lines)} == approx(
        dict(
            loss=FORMULAS[loss](y, mean).mean(),
            mse=errors,
            mae=abs(y - mean).mean(),
            r2=1 - errors / y.var(),
        )
    )
    assert "no classes" in run("predict", "--type", "class", "model", "data", status=2).stderr


@each_loss
def test_cross_validation_scores_the_held_out_rows(loss):
    y, grid = DATA[COLUMNS[loss]], write_column("grid", [0.02])
    cv = ("cv", *posed(loss), "--lambdas", grid, "--table", "table", "--predictions", "held")
    held = []
    for how in (("--fold-ids", write_column("folds", np.arange(len(y)) + 1)), ("--leave-one-out",)):
        run(*cv, *how, "data")
        held.append(np.loadtxt("held"))
        score = FORMULAS[loss](y, mean_of(loss, held[-1])).mean()
        assert read_table("table")["cv_mean"] == approx([score])
    assert np.median(abs(held[0] - held[1])) < 2e-3


@each_loss
@pytest.mark.parametrize("solver", ["cd", "fista", "admm", "three-operator", "saga"])
def test_named_solvers_reach_the_optimum(loss, solver):
    fit = ("fit", *posed(loss), "--standardize", "-l", 0.02)
    if solver == "saga" and loss in ("gamma", "tweedie"):
        assert "no bound" in run(*fit, "--solver", solver, "data", status=2).stderr
        return
    optimum = solve(*fit, "data").numbers("objective")
    assert verified(*fit, "--solver", solver).numbers("objective") == approx(optimum, 1e-5)


@pytest.mark.parametrize("loss, degree", [("gamma", 0), ("tweedie", 2 - P)])
@pytest.mark.parametrize("unit", [1e-100, 1e-12, 1e9, 1e100])
def test_the_targets_unit_moves_only_the_intercept(loss, degree, unit):
    options = (*posed(loss), "-r", 0.1, "--tol", 1e-10)
    plain = solve("fit", *options, "data")
    write_libsvm("data", X, unit * DATA[COLUMNS[loss]])
    scaled = verified("fit", *options)
    assert whole(scaled) == approx(whole(plain) + [np.log(unit), 0, 0, 0, 0], abs=1e-4)
    assert scaled.numbers("objective") / unit**degree == approx(plain.numbers("objective"))


def test_tweedie_refuses_units_whose_slopes_would_overflow():
    write_libsvm("data", X, 1e300 * DATA["amount"])
    assert "rescale" in run("fit", "--loss", "tweedie", "data", status=3).stderr


def test_gamma_takes_the_least_and_the_greatest_doubles():
    y = np.r_[5e-324, 1e308, DATA["size"][2:]]
    write_libsvm("data", X, y)
    model = verified("fit", "--loss", "gamma", "-r", 1)
    assert model.numbers("loss") == approx(np.log(np.mean(y)) - np.log(y).mean())


@pytest.mark.parametrize(
    "loss, target, limit",
    [
        ("negative-binomial --theta 1e12", "count", "poisson"),
        ("tweedie --power 1.000001", "amount", "poisson"),
        ("tweedie --power 1.999999", "size", "gamma"),
        ("binomial", "class", "logistic"),
    ],
)
def test_limiting_cases(loss, target, limit):
    write_libsvm("data", X, DATA["share"] > 0.5 if target == "class" else DATA[target])
    ours = verified("fit", "-l", 0.02, "--tol", 1e-8, "--loss", *loss.split())
    right = solve("fit", "-l", 0.02, *TIGHT, "--loss", limit, "data")
    assert whole(ours) == approx(whole(right), abs=1e-3)
    assert ours.numbers("objective") == approx(right.numbers("objective"), 1e-5)


@pytest.mark.parametrize(
    "loss, target, words",
    [
        ("binomial", 3, "give the trials as --weights"),
        ("binomial", -1, "--loss logistic"),
        ("gamma", 0, "--loss tweedie"),
        ("gamma", -2, "negative"),
        ("tweedie", -2, "negative"),
        ("negative-binomial", -2, "negative"),
        ("logistic", 0.75, "--loss binomial"),
        ("logistic", 2, "--loss multinomial"),
    ],
)
def test_a_target_outside_the_domain_is_refused_at_its_line(loss, target, words):
    Path("data").write_text(f"y,x\n0.5,1\n1,2\n{target},3\n")
    message = run("fit", "--loss", loss, "data", status=3).stderr
    assert "data:4" in message and words in message


@pytest.mark.parametrize(
    "words",
    ["--loss tweedie --power 1", "--loss tweedie --power 2", "--power 1.5", "--theta 1"]
    + ["--loss negative-binomial --theta 0"],
)
def test_a_parameter_out_of_place_is_refused(words):
    assert words.split()[-2] in run("fit", *words.split(), "data", status=2).stderr


@pytest.mark.parametrize(
    "loss, edge", [("binomial", 0), ("binomial", 1), ("tweedie", 0), ("negative-binomial", 0)]
)
def test_targets_on_the_edge_have_no_finite_fit(loss, edge):
    options, level = (*posed(loss), *FREE), np.arange(len(X)) % 10 == 0
    write_libsvm("data", np.c_[X, level], np.where(level, edge, DATA[COLUMNS[loss]]))
    warning = run("fit", *options, "data").stderr
    assert "'5'" in warning and "'1'" not in warning
    write_libsvm("data", X, np.full(len(X), edge))
    assert f"with weight is {edge}" in run("fit", *options, "data", status=4).stderr


def test_separated_proportions_have_no_solution():
    write_libsvm("data", X, X[:, 0] > 1)
    assert "separate" in run("fit", "--loss", "binomial", *FREE, "data", status=4).stderr
