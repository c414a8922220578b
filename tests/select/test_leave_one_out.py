"""cv --leave-one-out, against fits without each row and against the Newton step written out."""

import numpy as np
import pytest
from conftest import read_model, read_table, regression, run, solve, write_column, write_libsvm
from pytest import approx
from scipy.special import expit, softmax

ROWS = 30
WEIGHTS, OFFSET = np.arange(ROWS) % 4, np.cos(range(ROWS)) / 3
LOO = ("cv", "--leave-one-out", "--lambdas", "grid", "--tol", 1e-14, "--predictions", "held")


def predictions(lam, *words):
    write_column("grid", [lam])
    return solve(*LOO, *words, "data"), np.loadtxt("held")


@pytest.mark.parametrize("features, sparse", [(6, False), (50, False), (50, True)])
def test_it_is_exact_for_ridge_regression(features, sparse):
    X, y = regression(ROWS, features)
    X[abs(X) < 2.5 * sparse] = 0
    y += 1e4
    factors = np.arange(features) % 5 + (np.arange(features) > 0) / 2
    lambdas, v = np.geomspace(1e3, 1e-4, 8), WEIGHTS / WEIGHTS.sum()
    A = np.c_[X, np.ones(ROWS)]

    def without(i, lam):
        u = v * (np.arange(ROWS) != i)
        H = A.T @ (u[:, None] * A) + lam * np.diag([*factors, 0])
        return A[i] @ np.linalg.solve(H, A.T @ (u * (y - 1e4 - OFFSET))) + OFFSET[i] + 1e4

    z = np.array([[without(i, lam) for i in range(ROWS)] for lam in lambdas])
    write_libsvm("data", X, y)
    for name, values in dict(w=WEIGHTS, o=OFFSET, f=factors, grid=lambdas).items():
        write_column(name, values)
    sides = ("--weights", "w", "--offset", "o", "--penalty-factors", "f", "--metric", "mae")
    done = run(*LOO, *sides, "--penalty", "ridge", "--table", "table", "data")
    errors, table = abs(y - z), read_table("table")
    mean = errors @ v
    assert table["cv_mean"] == approx(mean, rel=1e-4) and "leverage" not in done.stderr
    spread = ((errors - mean[:, None]) ** 2 @ v**2 / (1 - v @ v)) ** 0.5
    assert table["cv_se"] == approx(spread, rel=1e-3)
    assert np.loadtxt("held") == approx(z[mean.argmin()], abs=1e-3)


DERIVATIVES = {  # the first and the second, for rows z and y of one or more outputs
    "squared": lambda z, y: (z - y, np.eye(len(z))),
    "huber": lambda z, y: (np.clip(z - y, -1, 1), np.diag(abs(z - y) < 1) * 1.0),
    "logistic": lambda z, y: (expit(z) - y, np.diag(expit(z) * expit(-z))),
    "poisson": lambda z, y: (np.exp(z) - y, np.diag(np.exp(z))),
    "multinomial": lambda z, y: (softmax(z) - y, np.diag(p := softmax(z)) - np.outer(p, p)),
}


@pytest.mark.parametrize(
    "loss, features, ratio, upper, words",
    [
        ("squared", 40, 1, np.inf, ""),
        ("squared", 8, 0.5, 0.1, ""),
        ("huber", 5, 1, np.inf, ""),
        ("logistic", 8, 1, 0.2, ""),
        ("logistic", 90, 0.02, np.inf, ""),
        ("poisson", 5, 0, np.inf, ""),
        ("multinomial", 4, 1, np.inf, ""),
        ("multinomial", 40, 0, np.inf, ""),
        ("logistic", 4, 1, np.inf, "--one-vs-rest"),
    ],
)
def test_it_is_one_newton_step(loss, features, ratio, upper, words):
    X, y = regression(ROWS, features)
    y = (y - y.mean()) / y.std()
    y = {"logistic": y > 0, "poisson": np.floor(np.exp(y))}.get(loss, y) * 1.0
    Y = y[:, None]
    if loss == "multinomial" or words:
        y = np.digitize(X[:, 0] + np.sin(range(ROWS)) * 4, [0, 2])
        Y = np.eye(3)[y]
    write_libsvm("data", X, y)
    lam, k = 0.3 if features > 8 else 0.1, Y.shape[1]
    options = ("--loss", loss, "--l1-ratio", ratio, "--upper", upper, *words.split())
    model, found = predictions(lam, *options)
    W = np.r_[model.coefficients, [np.array(model.fits[0]["intercept"].split(","), float)]]
    last = (np.arange(features + 1) == features)[:, None]
    active = (((W != 0) & (W != upper)) | last).ravel()
    rows = [np.kron([*x, 1], np.eye(k)) for x in X]
    z = [a @ W.ravel() for a in rows]
    parts = [(a[:, active], *DERIVATIVES[loss](*pair)) for a, *pair in zip(rows, z, Y, strict=True)]
    H = sum(a.T @ h @ a for a, _, h in parts) / ROWS
    H += np.diag((lam * (1 - ratio) * ~last * np.ones(k)).ravel()[active])
    steps = [a @ np.linalg.pinv(H - a.T @ h @ a / ROWS, 1e-10) @ a.T @ u for a, u, h in parts]
    difference = found.reshape(ROWS, k) - z - np.array(steps) / ROWS
    assert abs(difference - (loss == "multinomial") * difference.mean(1)[:, None]).max() < 1e-5


@pytest.mark.parametrize("ratio, factor", [(1, 1), (0.99, 1), (1, 0)])
def test_a_level_that_one_row_has_does_not_predict_that_row(ratio, factor):
    """Its leverage is 1, or nearly, and the plain Newton step is vast."""
    X, y = regression(ROWS, 3)
    y[0] += 30
    write_libsvm("data", np.c_[X, np.arange(ROWS) == 0], y)
    write_column("f", [1, 1, 1, factor])
    write_column("w", np.arange(ROWS) > 0)
    options = ("--l1-ratio", ratio, "--penalty-factors", "f")
    found = predictions(0.05, *options)[1][0]
    lam = 0.05 * ROWS / (ROWS - 1)
    run("fit", *options, "-l", lam, "--weights", "w", "--tol", 1e-14, "-o", "model", "data")
    assert found == approx(float(run("predict", "model", "data").stdout.split()[0]), rel=1e-5)


@pytest.mark.parametrize("sparse", [False, True])
def test_a_rare_level_that_just_entered_stops_at_zero(sparse):
    """Two rows have it. Without the first its coefficient would be 0, and not negative."""
    X, y = regression(60, 3)
    y[:2] += [30, 0]
    write_libsvm("data", np.c_[X, np.arange(60) < 2, np.eye(60)[:, : 20 * sparse] / 1e6], y)
    write_column("w", np.arange(60) > 0)
    model, found = predictions(0.3)
    run("fit", "-l", 0.3 * 60 / 59, "--weights", "w", "--tol", 1e-14, "-o", "model", "data")
    assert model.coefficients[3] > 0 == read_model("model").coefficients[3]
    assert found[0] == approx(float(run("predict", "model", "data").stdout.split()[0]), rel=1e-5)


def test_a_path_gives_each_lambda_its_own_score():
    """Columns join and leave the active set along the way."""
    write_libsvm("data", *regression(ROWS, 25, seed=1))
    words = ("--lambda-min-ratio", 0.003, "--n-lambdas", 40, "--tol", 1e-14, "--table", "table")
    run("cv", "--leave-one-out", *words, "data")
    table = read_table("table")
    assert np.diff(table["nonzeros"]).min() < 0
    write_column("grid", table["lambda"][-1:])
    run(*LOO, "--table", "last", "data")
    assert read_table("last")["cv_mean"] == approx(table["cv_mean"][-1], rel=1e-6)


def test_the_choice_is_certified_and_silent():
    X, y = regression(80, 10)
    write_libsvm("data", X, y + 9 * np.sin(range(80)) > 7)
    for metric in ("loss", "auc"):
        words = ("--loss", "logistic", "--metric", metric, "--select", "1se", "--l1-ratio", "0.5,1")
        done = run("cv", "--leave-one-out", *words, "--certificate", "proof", "-o", "model", "data")
        assert not done.stderr
        assert "optimal" in run("verify", "--certificate", "proof", "model", "data").stdout


@pytest.mark.parametrize("metric", ["auprc", "macro_f1"])
def test_a_joint_metric_is_taken_over_all_rows(metric):
    X, y = regression(ROWS)
    positive = y + np.random.default_rng(1).normal(0, y.std(), ROWS) > np.median(y)
    words = "--loss", "logistic", "--metric", metric, "--predictions", "z", "--table", "table"
    run("cv", "--leave-one-out", *words, write_libsvm("data", X, 2 * positive - 1))
    z, table = np.loadtxt("z"), read_table("table")
    if metric == "auprc":
        right = np.mean([positive[z >= own].mean() for own in z[positive]])
    else:
        sides = (z > 0, positive), (z <= 0, ~positive)
        right = np.mean(
            [2 * (said & true).sum() / (said.sum() + true.sum()) for said, true in sides]
        )
    assert table["cv_mean"][table["is_min"] == 1] == approx([right])


def test_a_fit_that_interpolates_is_warned_of():
    write_libsvm("data", *regression(ROWS, 60))
    write_column("grid", [1e-4])
    assert "so high a leverage" in run(*LOO, "data").stderr
    assert not run("cv", "--leave-one-out", "data").stderr
    assert "the grid ends" in run("cv", "--leave-one-out", "--table", "table", "data").stderr
    assert read_table("table")["nonzeros"].max() < ROWS - 1
    assert "too optimistic" in run("cv", "--leave-one-out", "--penalty", "mcp", "data").stderr


@pytest.mark.parametrize(
    "words",
    [
        "--loss quantile",
        "--penalty group",
        "--plus tv=1",
        "--l1-ball 1",
        "--refit",
        "--relax",
        "--adaptive",
        "--folds 3",
    ],
)
def test_what_it_cannot_take_is_refused(words):
    assert "--leave-one-out" in run("cv", "--leave-one-out", *words.split(), "x", status=2).stderr
