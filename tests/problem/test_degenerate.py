"""Columns that are constant or dependent but for rounding, and coefficients that run away."""

import re
from pathlib import Path

import numpy as np
import pytest
from conftest import ROOT, read_model, run, solve, write_column, write_libsvm
from pytest import approx

FREE = ("--penalty", "none")


def named(stderr):
    """The features in a warning, as numbers."""
    return [int(name) for name in re.findall(r"'(\d+)'", stderr)]


def fit_and_verify(X, y, *options, command="fit"):
    """The model, and the warnings of the fit and of verify."""
    write_libsvm("data", X, y)
    fitted = run(command, *options, "--certificate", "proof", "-o", "model", "data")
    verified = run("verify", "--certificate", "proof", "model", "data")
    return read_model("model"), fitted.stderr, verified.stderr


def draw_targets(loss, z, random):
    if loss == "logistic":
        return np.sign(z + random.logistic(size=len(z)))
    if loss == "multinomial":
        return np.argmax(np.outer(z, [-1, 0, 1]) + random.gumbel(size=(len(z), 3)), axis=1)
    return random.poisson(np.exp(z / 2)) if loss == "poisson" else z + random.normal(size=len(z))


def nearly_equal_columns(distance, loss="squared"):
    """X, y, and well-conditioned columns of the same span: the subtraction is exact."""
    random = np.random.default_rng(1)
    a, (b, hidden) = random.uniform(1, 2, 80), random.normal(size=(2, 80))
    near = a + distance * hidden
    y = draw_targets(loss, b + hidden, random)
    return np.c_[a, b, near], y, np.c_[a, b, (near - a) / distance]


def dummies(levels):
    return np.eye(levels.max() + 1)[levels]


@pytest.mark.parametrize(
    "options", [(), ("--penalty", "group"), ("--penalty", "ridge", "-l", 1), FREE]
)
def test_a_column_that_differs_by_rounding_is_constant(options):
    random = np.random.default_rng(2)
    X = np.c_[random.normal(size=(30, 2)), random.choice([0.3, 0.1 + 0.2], 30)]
    y = X[:, :2] @ [2, -1] + random.normal(size=30)
    X[0, 2] = 0
    options += ("--standardize", "--weights", write_column("weights", [0] + [1, 2] * 14 + [3]))
    model, fitted, verified = fit_and_verify(X, y, *options)
    right = solve("fit", *options, write_libsvm("without", X[:, :2], y))
    assert model.coefficients[:, 0] == approx([*right.coefficients[:, 0], 0], abs=1e-3)
    assert fitted == verified == ""


def test_a_warm_start_drops_the_coefficient_of_a_constant_column():
    x = np.arange(12.0)
    run("fit", *FREE, "-o", "start", write_libsvm("varying", np.c_[x, x % 2], x + 1e15 * (x % 2)))
    data = write_libsvm("data", np.c_[x, np.where(x % 2, 0.3, 0.1 + 0.2)], x + x % 3)
    assert solve("fit", *FREE, "--warm-start", "start", data).coefficients[1, 0] == 0


@pytest.mark.parametrize("mean", [1e9, 2e15])
def test_a_small_spread_on_a_large_mean_is_not_constant(mean):
    steps = np.arange(30) % 6
    data = write_libsvm("data", np.c_[mean + steps], 2.0 * steps)
    assert solve("fit", *FREE, "--tol", 1e-2, data).coefficients[0, 0] == approx(2, abs=1e-3)


@pytest.mark.parametrize("loss", ["squared", "logistic", "poisson", "huber", "quantile"])
@pytest.mark.parametrize("digits", range(4, 17))
def test_a_collinear_column_is_either_solved_for_or_named(loss, digits):
    X, y, equivalent = nearly_equal_columns(10.0**-digits, loss)
    model, fitted, verified = fit_and_verify(X, y, *FREE, "--loss", loss)
    if "dependent" in model.header:
        assert digits > 5 and named(fitted) == named(verified) == [3]
        equivalent = X[:, :2]
    else:
        assert fitted == verified == ""
    right = solve("fit", *FREE, "--loss", loss, write_libsvm("right", equivalent, y))
    assert model.numbers("objective") == approx(right.numbers("objective"), rel=1e-5)


def test_exactly_dependent_columns_stay_in_silence():
    random = np.random.default_rng(3)
    x = random.normal(size=(200, 2))
    factors = np.c_[dummies(random.integers(0, 5, 200)), dummies(random.integers(0, 7, 200))]
    for X in (np.c_[factors, x, x[:, 0], -2 * x[:, 1]], random.normal(size=(200, 230))):
        model, fitted, verified = fit_and_verify(X, random.normal(size=200), *FREE)
        assert "dependent" not in model.header and fitted == verified == ""


def test_a_rounded_total_is_named_among_exactly_dependent_columns():
    random = np.random.default_rng(4)
    parts = random.uniform(0, 9, (60, 2)).round(1)
    X = np.c_[parts, parts.sum(1).round(1), dummies(random.integers(0, 5, 60))]
    model, fitted, verified = fit_and_verify(X, random.normal(size=60), *FREE)
    assert named(fitted) == named(verified) == [3] and model.header["dependent"] == "3"


@pytest.mark.parametrize("width", [0.03, 0.06, 0.15, 0.5])
def test_many_overlapping_columns_are_reduced_to_a_basis(width):
    grid = np.linspace(0, 1, 300)
    X = np.exp(-(((grid[:, None] - np.linspace(0, 1, 120)) / width) ** 2))
    _, fitted, verified = fit_and_verify(X, np.sin(9 * grid) + np.cos(500 * grid), *FREE)
    assert "more" in fitted and fitted == verified


@pytest.mark.parametrize("digits", [4, 6, 8, 10, 12, 14])
def test_bounded_columns_are_solved_for_or_named_but_never_left_out(digits):
    X, y, equivalent = nearly_equal_columns(10.0**-digits)
    X[:, 0] *= -1
    data = write_libsvm("data", X, y)
    done = run("fit", *FREE, "--nonnegative", "-o", "model", data, status=None)
    model, right = read_model("model"), solve("fit", *FREE, write_libsvm("right", equivalent, y))
    assert "dependent" not in model.header
    solved = model.numbers("objective") == approx(right.numbers("objective"), rel=1e-5)
    assert solved or done.returncode == 4 or named(done.stderr) == [3]


def test_each_fit_records_what_it_leaves_out():
    X, y, _ = nearly_equal_columns(1e-12)
    lambdas = write_column("lambdas", [0.1, 0])
    model, fitted, verified = fit_and_verify(X, y, "--lambdas", lambdas, command="path")
    assert model.header["dependent-sizes"] == "0 1"
    assert "in 1 of 2 fits" in fitted and fitted == verified
    factors = write_column("factors", [0, 1, 0])
    assert named(fit_and_verify(X, y, "--penalty-factors", factors)[1]) == [3]
    assert named(fit_and_verify(X, y, "--penalty", "ridge", "-l", 1, "--refit")[1]) == [3]


def test_verify_rejects_leaving_out_an_independent_column():
    X, y, equivalent = nearly_equal_columns(1e-12)
    fit_and_verify(X, y, *FREE)
    other = write_libsvm("other", equivalent, y)
    assert "leaves out feature 3" in run("verify", "model", other, status=5).stderr


def test_verify_warns_of_dependence_that_the_model_does_not_record():
    fit_and_verify(*nearly_equal_columns(1e-14)[:2], *FREE)
    Path("model").write_text(re.sub(r"% dependent.*\n", "", Path("model").read_text()))
    assert named(run("verify", "--certificate", "proof", "model", "data").stderr) == [3]


@pytest.mark.parametrize("loss", ["logistic", "poisson", "multinomial"])
@pytest.mark.parametrize("rows", [100, 3000])
def test_levels_with_one_outcome_are_named(loss, rows):
    random = np.random.default_rng(5)
    x, levels = random.normal(size=rows), np.r_[3, 4, 4, 4, random.integers(0, 3, rows - 4)]
    y = draw_targets(loss, x, random)
    y[:4] = y.min()
    data = write_libsvm("data", np.c_[x, dummies(levels)], y)
    assert named(run("fit", *FREE, "--loss", loss, data).stderr) == [5, 6]
    assert run("fit", "--loss", loss, data).stderr == ""
    assert run("fit", *FREE, "--loss", loss, "--lower", -9, "--upper", 9, data).stderr == ""


def separated_by_a_difference(loss):
    random = np.random.default_rng(6)
    X = random.integers(0, 9, (150, 3)).astype(float)
    X[:, 2] = X[:, 1] + (np.arange(150) < 10) * random.integers(1, 4, 150)
    y = draw_targets(loss, X[:, 0] / 4 - 1, random)
    y[:10] = y.min()
    return write_libsvm("data", X, y)


@pytest.mark.parametrize("loss", ["logistic", "poisson", "multinomial"])
@pytest.mark.parametrize(
    "options",
    [
        FREE,
        (*FREE, "--tol", 1e-3),
        ("-l", 0),
        ("--penalty-factors", "factors"),
        ("-l", 1e-4, "--penalty", "ridge", "--refit"),
        ("-l", 1e-3, "--penalty", "mcp"),
    ],
)
def test_a_combination_that_separates_some_rows_is_named(loss, options):
    write_column("factors", [1, 0, 0])
    done = run("fit", "--loss", loss, *options, separated_by_a_difference(loss))
    assert named(done.stderr) == [2, 3]


def test_a_bound_stops_a_coefficient_only_on_its_side():
    data = write_libsvm("data", [[1], [1], [0], [0]], [0, 0, 2, 3])
    assert named(run("fit", *FREE, "--loss", "poisson", "--upper", 1, data).stderr) == [1]
    assert run("fit", *FREE, "--loss", "poisson", "--lower", -30, data).stderr == ""


def test_large_finite_coefficients_are_not_named():
    x = np.r_[np.linspace(-5, 5, 100), 1e-3, -1e-3]
    data = write_libsvm("data", np.c_[x], np.r_[np.sign(x[:100]), -1, 1])
    assert run("fit", *FREE, "--loss", "logistic", data).stderr == ""
    assert run("fit", *FREE, ROOT / "data/diabetes.svm").stderr == ""


def test_a_warm_start_keeps_a_constant_columns_share_of_the_simplex():
    X = np.c_[np.full(20, 0.5), np.random.default_rng(0).normal(size=(20, 2))]
    options = "fit", "--penalty", "none", "--simplex", write_libsvm("data", X, X @ [0.6, 0.3, 0.1])
    run(*options, "-o", "first")
    again = solve(*options, "--warm-start", "first", "--max-iter", 0, status=None)
    assert again.coefficients[:, 0] == approx([0.6, 0.3, 0.1], abs=1e-3)


def test_the_time_limit_ends_a_long_search_for_dependent_columns():
    random = np.random.default_rng(2)
    X = random.integers(1, 10, size=(1000, 600)).astype(float)
    X[:, -1] = X[:, 0] / 3
    write_libsvm("data", X, random.normal(size=1000))
    assert "dependent but for rounding" in run("fit", *FREE, "-o", "model", "data").stderr
    late = run("fit", *FREE, "--max-time", 1e-6, "-o", "model", "data", status=4).stderr
    assert "time was too short" in late and "dependent but for rounding" not in late


def test_an_offset_that_misses_the_targets_only_by_rounding_is_an_exact_fit():
    y = np.log([3.0, 7.0])
    write_column("offset", [np.nextafter(y[0], 2), y[1]])
    model, warnings, _ = fit_and_verify(
        [[1], [-1]], y, *FREE, "--no-intercept", "--offset", "offset"
    )
    assert model.fits[0]["status"] == "optimal" and not warnings
