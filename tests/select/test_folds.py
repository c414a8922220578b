"""Grouped, forward and repeated folds, and the held-out predictions, against ridge regression."""

from pathlib import Path

import numpy as np
import pytest
from conftest import read_table, regression, run, solve, write_column, write_libsvm
from pytest import approx

X, y = regression(rows=43, features=5)
RIDGE = ("cv", "--penalty", "ridge", "--lambdas", "grid", "--tol", 1e-13)
OUTPUTS = ("--table", "table", "--predictions", "held")


@pytest.fixture(autouse=True)
def data(in_scratch_directory):
    write_libsvm("data", X, y)
    write_column("grid", [0.5])


def held_out():
    return np.genfromtxt("held", missing_values="NA")


def ridge(train):
    Z, centre = X[train] - X[train].mean(0), X[train].mean(0)
    w = np.linalg.solve(Z.T @ Z / len(Z) + 0.5 * np.eye(5), Z.T @ y[train] / len(Z))
    return y[train].mean() + (X - centre) @ w


def drawn_folds(*words):
    """Rows of one fold get the same prediction from the null model, and others another."""
    write_column("vast", [1e9])
    run("cv", "--lambdas", "vast", "--predictions", "held", *words)
    return np.unique(held_out(), return_inverse=True)[1]


def test_forward_folds_train_on_the_past_alone():
    model = solve(*RIDGE, *OUTPUTS, "--forward", "--folds", 3, "data")
    right = np.concatenate([ridge(slice(k))[k : k + 10] for k in (13, 23, 33)])
    assert np.isnan(held_out()[:13]).all() and held_out()[13:] == approx(right, rel=1e-5)
    assert read_table("table")["cv_mean"] == approx(np.mean((y[13:] - right) ** 2) / 2, rel=1e-5)
    assert model.header["cv-scheme"] == "forward"


def test_groups_stay_whole_and_folds_even():
    groups = np.random.default_rng(0).integers(0, 15, 43)
    Path("groups").write_text("".join(f"g{g}\n" for g in groups))
    words = ("--fold-groups", "groups", "--folds", 4, "data")
    folds, other = drawn_folds(*words), drawn_folds(*words, "--seed", 1)
    assert len(set(zip(groups, folds, strict=True))) == len(set(groups))
    assert folds.max() == 3 and np.ptp(np.bincount(folds)) <= 4
    assert len(set(zip(folds, other, strict=True))) > 4
    run(*RIDGE, *OUTPUTS, *words)
    right = np.choose(folds, [ridge(folds != f) for f in range(4)])
    assert held_out() == approx(right, rel=1e-5)


def test_groups_of_a_rare_class_are_spread_over_the_folds():
    write_column("groups", np.arange(43) // 2)
    write_libsvm("rare", X, np.arange(43) < 8)
    words = ("--loss", "logistic", "--metric", "auc", "--fold-groups", "groups", "--repeats", 9)
    run(*RIDGE, *words, "--folds", 4, "rare")


def test_repeats_average_the_draws_and_do_not_shrink_the_error():
    run(*RIDGE, *OUTPUTS, "--folds", 3, "data")
    first, one = held_out(), read_table("table")
    run(*RIDGE, *OUTPUTS, "--folds", 3, "--repeats", 2, "data")
    second = 2 * held_out() - first
    assert abs(second - first).max() > 0.01
    mean = (one["cv_mean"] + np.mean((y - second) ** 2) / 2) / 2
    assert read_table("table")["cv_mean"] == approx(mean, rel=1e-6)
    run(*RIDGE, *OUTPUTS, "--repeats", 1, "--folds", 43, "data")
    one = read_table("table")
    run(*RIDGE, *OUTPUTS, "--repeats", 3, "--folds", 43, "data")
    assert read_table("table")["cv_se"] == approx(one["cv_se"], rel=1e-9)


@pytest.mark.parametrize("words", ["--select 1se", "--relax", "--refit", "--l1-ratio 0.2,1"])
@pytest.mark.parametrize("folds", [2, 10])
def test_predictions_give_the_chosen_score(words, folds):
    offset = write_column("offset", np.cos(range(43)))
    done = run("cv", "-v", "--folds", folds, "--offset", offset, *OUTPUTS, *words.split(), "data")
    stated = float(done.stderr.split("cv_mean=")[1].split()[0])
    assert np.mean((y - held_out()) ** 2) / 2 == approx(stated, rel=1e-10)


def test_the_full_table_has_every_ratio():
    words = ("cv", "--n-lambdas", 5, "--lambda-min-ratio", 0.01, "--table", "table", "data")
    run(*words, "--l1-ratio", "0.5,1", "--full-table", "full")
    full, winner = read_table("full"), read_table("table")
    assert full["is_min"].sum() == 1 and full["is_min"][full["cv_mean"].argmin()] == 1
    assert winner["cv_mean"].min() == full["cv_mean"].min()
    for ratio in (0.5, 1):
        run(*words, "--l1-ratio", ratio)
        for key in ("lambda", "nonzeros", "objective", "cv_mean"):
            assert full[key][full["l1_ratio"] == ratio] == approx(read_table("table")[key])


@pytest.mark.parametrize(
    "words, status, message",
    [
        ("--fold-groups thirds data", 2, "3 groups are too few for 10 folds"),
        ("--fold-groups grid data", 3, "grid"),
        ("--forward --folds 43 data", 2, "too few for 43 forward folds"),
        ("--forward --seed 1 data", 2, "--seed has no effect"),
        ("--forward --repeats 2 data", 2, "exclude each other"),
        ("--forward --loss logistic sorted", 3, "no row before fold 1 has the class '1'"),
        ("--forward --folds 2 --weights thirds data", 3, "every training row of fold 1"),
    ],
)
def test_folds_that_cannot_be_made_are_refused(words, status, message):
    write_column("thirds", np.arange(43) // 15)
    write_libsvm("sorted", X, np.arange(43) > 20)
    assert message in run("cv", *words.split(), status=status).stderr


@pytest.mark.parametrize("words", ["--relax --repeats 2", "--leave-one-out", "--adaptive"])
def test_a_run_without_time_still_writes_everything(words):
    done = run(
        "cv", "--max-time", 0, *OUTPUTS, "--full-table=full", *words.split(), "data", status=4
    )
    assert "% fit 1" in done.stdout and np.isnan(held_out()).all() and len(held_out()) == 43
    assert np.isnan(read_table("full")["cv_mean"]).all()
