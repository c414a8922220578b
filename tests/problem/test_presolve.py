"""Proportional columns are merged for the solve, and the answer is still the user's problem's."""

import numpy as np
import pytest
from conftest import read_model, run, solve, write_column, write_libsvm
from pytest import approx

KEPT = 12


def data(*copies):
    """Sparse columns, and then a multiple of one of them for each (column, multiple)."""
    random = np.random.default_rng(1)
    X = random.integers(1, 4, (80, KEPT)) * (random.random((80, KEPT)) < 0.2)
    y = X @ random.normal(0, 3, KEPT) + random.normal(0, 1, 80)
    X = np.column_stack([X, *(multiple * X[:, j] for j, multiple in copies)])
    return write_libsvm("data", X, y)


def fit(*options):
    run(
        "fit", "-l", 0.01, "--tol", 1e-12, *options, "-o", "model", "--certificate", "proof", "data"
    )
    run("verify", "--certificate", "proof", "model", "data")
    return read_model("model")


def test_the_lasso_gives_the_weight_to_the_first_of_equal_columns():
    data()
    alone = fit().coefficients[:, 0]
    data((0, 1), (5, -1), (0, 1))
    assert alone[0] != 0 and alone[5] != 0
    together = fit().coefficients[:, 0]
    assert together[:KEPT] == approx(alone, abs=1e-5)
    assert not together[KEPT:].any()


def test_the_lasso_takes_the_column_that_costs_least():
    data((0, -4), (5, 0.5))
    w = fit().coefficients[:, 0]
    assert [w[j] != 0 for j in (0, KEPT, 5, KEPT + 1)] == [False, True, True, False]
    w = fit("--standardize").coefficients[:, 0]
    assert [w[j] != 0 for j in (0, KEPT, 5, KEPT + 1)] == [True, False, True, False]
    w = fit("--penalty-factors", write_column("factors", [1] * KEPT + [5, 0.25])).coefficients[:, 0]
    assert [w[j] != 0 for j in (0, KEPT, 5, KEPT + 1)] == [True, False, False, True]


def test_the_elastic_net_shares_the_weight():
    data((0, 1), (0, 1), (5, -1))
    w = fit("--penalty", "elastic-net").coefficients[:, 0]
    assert w[0] != 0 and w[5] != 0
    assert w[KEPT:] == approx([w[0], w[0], -w[5]], abs=1e-5)


@pytest.mark.parametrize(
    "options",
    ["", "--standardize", "--penalty elastic-net", "--penalty elastic-net --standardize",
     "--lower 0", "--lower -1 --upper 1", "--loss huber", "--no-intercept"],
)  # fmt: skip
def test_the_optimum_is_that_of_the_columns_as_they_are(options):
    data((0, 1), (1, -1), (2, 3), (3, -0.5), (0, 1))
    merged = fit(*options.split())
    plain = fit("--solver", "fista", "--tol", 1e-9, *options.split())
    assert merged.numbers("objective") == approx(plain.numbers("objective"), abs=1e-7)


def test_a_warm_start_may_have_weight_on_the_copies():
    data((0, 1), (5, -1))
    spread = fit("--solver", "fista", "--tol", 1e-10)
    assert spread.coefficients[KEPT:].all()
    warm = solve("fit", "-l", 0.01, "--warm-start", "model", "data")
    assert warm.numbers("iterations") == [0]
    assert warm.coefficients[0] == approx(spread.coefficients[0] + spread.coefficients[KEPT])


def two_levels(dense):
    """Both indicators of a column come last, and then a multiple of the first of them."""
    random = np.random.default_rng(2)
    X = random.normal(0, 1, (80, KEPT)) * (random.random((80, KEPT)) < (1 if dense else 0.1))
    level = random.random(80) < 0.4
    y = X[:, 0] + 3 * level + random.normal(0, 1, 80)
    write_libsvm("data", np.column_stack([X, ~level, level, -0.5 * ~level]), y)


@pytest.mark.parametrize("dense", [True, False])
@pytest.mark.parametrize("options", ["", "--standardize"])
def test_the_lasso_takes_the_second_of_two_levels(dense, options):
    two_levels(dense)
    merged = fit(*options.split())
    assert list(merged.coefficients[KEPT:, 0] != 0) == [False, True, False]
    spread = fit("--solver", "fista", "--tol", 1e-10, *options.split())
    assert merged.numbers("objective") == approx(spread.numbers("objective"), abs=1e-7)
    assert spread.coefficients[KEPT] != 0
    warm = solve("fit", "-l", 0.01, *options.split(), "--warm-start", "model", "data")
    assert warm.numbers("iterations") == [0]


@pytest.mark.parametrize("options", ["--no-intercept", "--penalty elastic-net", "--free 13"])
def test_two_levels_stay_apart_where_they_differ(options):
    two_levels(dense=True)
    plain = fit("--solver", "fista", "--tol", 1e-10, *options.split()).numbers("objective")
    assert fit(*options.split()).numbers("objective") == approx(plain, abs=1e-7)
