"""The standard deviations that a model records, and coef's column `standardized`."""

import csv
import re
from pathlib import Path

import numpy as np
import pytest
from conftest import read_model, regression, run, write_column, write_libsvm
from pytest import approx


def rows_of_coef(model="model"):
    rows = csv.DictReader(run("coef", model).stdout.splitlines(), delimiter="\t")
    return [row for row in rows if row["feature"] != "0"]


def assert_standardized(X, weights=None, model="model"):
    centred = X - np.average(X, 0, weights)
    spread = np.sqrt(np.average(centred**2, 0, weights)) * (np.ptp(X, 0) > 0)
    rows = rows_of_coef(model)
    right = [float(row["coefficient"]) * spread[int(row["feature"]) - 1] for row in rows]
    assert rows and [float(row["standardized"]) for row in rows] == approx(right, 5.1e-7, 0)


def edit_model(pattern, replacement):
    Path("edited").write_text(re.sub(pattern, replacement, Path("model").read_text()))
    return "edited"


@pytest.mark.parametrize("density", [1, 0.2])
@pytest.mark.parametrize(
    "job",
    [
        "fit",
        "fit --standardize --weights v",
        "fit --no-intercept --penalty ridge -l 1",
        "fit --lower 0.5 -l 1",
        "fit --refit -r 0.2",
        "path --n-lambdas 5 --weights v",
        "cv --folds 3 --n-lambdas 5 --standardize",
        "fit --loss multinomial --standardize -r 0.1",
    ],
)
def test_effects_are_in_standard_deviations(job, density):
    X, y = regression()
    X *= np.random.default_rng(1).random(X.shape) < density
    X[:, 0] += 1e4
    X[:, 3], X[:, 4] = 0, 0.1
    v = np.arange(60) % 4
    write_column("v", v)
    y = np.digitize(y, [3, 10]) if "multinomial" in job else y
    run(*job.split(), "-o", "model", write_libsvm("data", X, y))
    assert_standardized(X, v if "--weights" in job else None)


def test_a_signal_records_one_number_unless_it_has_weights():
    denoise = "fit", "--identity", "--no-intercept", "--penalty", "tv", "-o", "model"
    run(*denoise, write_column("signal", [1, 1, 3, 3, 5]))
    assert float(read_model("model").header["deviations"]) == approx(0.4)
    assert_standardized(np.eye(5))
    run(*denoise, "--weights", write_column("v", [1, 2, 3, 4, 5]), "signal")
    assert_standardized(np.eye(5), [1, 2, 3, 4, 5])


def test_a_wide_model_records_only_the_features_in_use():
    Path("data").write_text("1 5:1 7:0.001\n2 2000000000:3\n7 5:2\n0 5:1\n")
    run("path", "--n-lambdas", 3, "--lambda-min-ratio", 0.01, "-o", "model", "data")
    assert "% deviation-features: 5 2000000000\n" in Path("model").read_text()


def test_long_lists_keep_to_short_lines():
    X, y = regression(rows=10, features=400)
    run("fit", "--penalty", "ridge", "-l", 1, "-o", "model", write_libsvm("data", X, y))
    assert max(map(len, Path("model").read_text().splitlines())) < 1024
    assert "deviation-features" not in read_model("model").header
    assert_standardized(X)


def test_shards_pool_theirs_and_resuming_restores_them():
    X, y = regression()
    path = "path", "--lambdas", write_column("grid", [9, 5, 2]), write_libsvm("data", X, y)
    for shard in 1, 2, 3:
        run(*path, "--shard", f"{shard}/3", "-o", shard)
    run("merge", "-o", "model", 3, 1, 2)
    assert_standardized(X)
    older = edit_model("% deviation.*\n", "")
    assert {row["standardized"] for row in rows_of_coef(older)} == {"NA"}
    run(*path, "--resume", older, "-o", "model")
    assert_standardized(X)


def test_columns_too_small_to_square_still_give_a_model():
    X, y = regression()
    X[:, 0] *= 1e-170
    run("fit", "--lower", 1, "-l", 1, "-o", "model", write_libsvm("data", X, y))
    assert {row["standardized"] for row in rows_of_coef()} == {"NA"}


@pytest.mark.parametrize(
    "lines",
    [
        "deviations: 1 2",
        "deviations: -1",
        "deviation-features: 1 2\n% deviations: 1",
        "deviation-features: 2 1\n% deviations: 1 1",
        "deviation-features: 9\n% deviations: 1",
    ],
)
def test_damaged_lists_are_refused(lines):
    run("fit", "-o", "model", write_libsvm("data", *regression()))
    damaged = edit_model("(% deviation.*\n)+", f"% {lines}\n")
    assert re.search(r"edited:\d+: .*deviation", run("coef", damaged, status=3).stderr)


def test_a_long_model_is_written_in_order_by_any_number_of_threads():
    X, y = regression(rows=3, features=20000)
    fit = "fit", "--penalty", "ridge", "-l", 1, write_libsvm("data", X, y)
    centred = X - X.mean(0)
    right = centred.T @ np.linalg.solve(centred @ centred.T + 3 * np.eye(3), y - y.mean())
    for threads in 1, 3:
        run(*fit, "--tol", 1e-12, "-j", threads, "-o", "model")
        entries = np.loadtxt("model", comments="%")[1:]
        assert list(entries[:, 0]) == list(range(1, 20001))
        assert entries[:, 2] == approx(right, abs=1e-7)
