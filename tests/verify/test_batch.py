"""Paths, whose fits are checked together: on several threads, or from one Gram matrix."""

import json
import re
from dataclasses import replace
from decimal import Decimal
from pathlib import Path

import numpy as np
import pytest
from conftest import read_model, regression, run, write_column, write_libsvm
from test_rigorous import SEEDS, draw_problem, pose, records, verify


def path(*options, status=0):
    return run("path", *options, "-o", "model", "data", status=status)


def optima(problem, lambdas):
    """For each fit of the model; None where the oracle cannot confirm its signs."""
    model = read_model("model")
    for j, intercept in enumerate(model.numbers("intercept")):
        start = [*model.coefficients[:, j], *[intercept] * problem.intercept]
        try:
            yield replace(problem, lambda_=lambdas[j]).optimum(np.array(start))
        except ArithmeticError:
            yield None


def check_path(found):
    """Returns how many fits had a rigorous bound and no undecided feature."""
    fits = records(verify("--tol", 1, "--support", "support").stdout)
    rows = {(row["fit"], int(row["feature"])): row for row in records(Path("support").read_text())}
    decided = 0
    for fit, optimum in zip(fits, found, strict=True):
        if optimum is None or fit["proof"] != "rigorous":
            continue
        w, least = optimum
        assert Decimal(float(fit["objective"])) - Decimal(float(fit["gap"])) <= least
        zero = {"lower": 0, "upper": 0, "claim": "zero"}
        own = [rows.get((fit["fit"], j + 1), zero) for j in range(4)]
        for row, exact in zip(own, w, strict=False):
            assert Decimal(float(row["lower"])) <= exact <= Decimal(float(row["upper"])), row
        decided += all(row["claim"] != "undecided" for row in own)
    return decided


@pytest.mark.parametrize("loss, sparse", [("squared", 0), ("squared", 1), ("logistic", 0)])
def test_no_bound_or_interval_of_a_path_misses_the_optimum(loss, sparse):
    decided = 0
    for seed in range(SEEDS):
        problem = draw_problem(loss, 2 * seed + sparse)
        if sparse:
            problem.X *= np.random.default_rng(seed).random(problem.X.shape) < 0.3
            problem.X[0, -1] = 1
        if seed % 4:
            problem.factors[problem.factors == 0] = 2
        lambdas = [(problem.lambda_ or 1e-7) * 3.0**power for power in range(3, -2, -1)]
        options = pose(problem)
        at = options.index("-l")
        options[at : at + 2] = "--lambdas", write_column("lambdas", lambdas)
        path(*options, "--tol", 1e-12, status=None)
        found = list(optima(problem, lambdas))
        decided += check_path(found)
        path(*options, "--solver", "ista", "--max-iter", 3, status=None)
        check_path(found)
    assert decided >= 3 * SEEDS


def test_a_violator_of_the_models_signs_is_not_screened_out():
    """Each fit has the coefficients of the first, which are all 0."""
    X, y = regression(rows=30, features=400)
    write_libsvm("data", X, y)
    path("--n-lambdas", 5, "--lambda-min-ratio", 0.3, "--tol", 1e-12)
    tight = read_model("model").coefficients
    path("--n-lambdas", 5, "--lambda-min-ratio", 0.3, "--max-iter", 0, status=4)
    verify("--tol", 1, "--support", "support")
    rows = records(Path("support").read_text())
    claims = {(int(row["feature"]) - 1, int(row["fit"]) - 1): row["claim"] for row in rows}
    found = [claims.get(at, "zero") for at in zip(*np.nonzero(tight), strict=True)]
    assert "zero" not in found and found.count("nonzero") >= 3


SHAPES = [
    ("squared", 300, 20),  # from a Gram matrix
    ("squared", 30, 900),
    ("logistic", 300, 20),
]


def write_path(loss, rows, features):
    X, y = regression(rows, features)
    write_libsvm("data", X, np.sign(y - np.median(y)) if loss == "logistic" else y)
    path("--loss", loss, "--n-lambdas", 70, "--lambda-min-ratio", 0.05)


@pytest.mark.parametrize("shape", SHAPES)
def test_the_threads_change_only_last_digits(shape):
    write_path(*shape)
    tables = []
    for threads in 1, 3:
        done = verify("--strict", "-j", threads, "--support", "support")
        assert done.stderr == ""
        tables.append(records(done.stdout) + records(Path("support").read_text()))
    for one, other in zip(*tables, strict=True):
        for key in one.keys() & {"objective", "gap", "relative_gap", "lower", "upper"}:
            assert float(one.pop(key)) == pytest.approx(float(other.pop(key)), rel=1e-9, abs=1e-11)
        assert one == other


@pytest.mark.parametrize("shape", SHAPES)
def test_the_error_names_the_first_fit_that_fails(shape):
    write_path(*shape)
    text = Path("model").read_text()
    for j in 37, 38, 66:
        text = re.sub(
            rf"(% fit {j}: .* objective=)(\S+)",
            lambda match: f"{match[1]}{float(match[2]) * (1 - 1e-8)!r}",
            text,
        )
    Path("model").write_text(text)
    for threads in 1, 3:
        assert "fit 37: " in verify("-j", threads, "--support", "support", status=5).stderr
        assert not Path("support").exists()


def test_a_path_that_leaves_little_residual_is_checked_from_the_rows():
    X, _ = regression(300, 10)
    write_libsvm("data", X, 1e4 * X.sum(1))
    path("--n-lambdas", 20, "--lambda-min-ratio", 1e-10)
    assert verify("--strict", "--support", "support").stderr == ""
    last = [row for row in records(Path("support").read_text()) if row["fit"] == "20"]
    assert [row["claim"] for row in last] == ["nonzero"] * 10
    text = Path("model").read_text()
    objective = read_model("model").fits[-1]["objective"]
    Path("model").write_text(text.replace(objective, repr(float(objective) * (1 + 1e-5))))
    assert "fit 20: " in verify(status=5).stderr


def stretch(fit):
    fit["dual_point"] = [u * (1 + 1e-4) for u in fit["dual_point"]]


def shrink(fit):
    fit["dual_point"] = [u * 0.99 for u in fit["dual_point"]]


def shift(fit):
    fit["dual_point"] = [u + 1e-7 for u in fit["dual_point"]]


def swap(fit):
    fit["dual_point"][:2] = fit["dual_point"][1::-1]


def shorten(fit):
    fit["dual_point"].pop()


def overstate(fit):
    fit["dual"] *= 1.01


@pytest.mark.parametrize("loss, density", [("squared", 1), ("squared", 0.1), ("logistic", 1)])
def test_a_forged_entry_of_a_paths_certificate_is_refused(loss, density):
    X, y = regression(300, 20)
    X *= np.random.default_rng(1).random(X.shape) < density
    write_libsvm("data", X, np.sign(y - np.median(y)) if loss == "logistic" else y)
    path("--loss", loss, "--n-lambdas", 70, "--lambda-min-ratio", 0.05, "--certificate", "proof")
    assert verify("--strict", "--certificate", "proof").stderr == ""
    for at, forge in enumerate([stretch, shrink, shift, swap, shorten, overstate], 1):
        certificate = json.loads(Path("proof").read_text())
        forge(certificate["fits"][11 * at])
        Path("forged").write_text(json.dumps(certificate))
        done = verify("--certificate", "forged", "-j", 1 + at % 3, status=5)
        assert f"fit {11 * at + 1}: " in done.stderr


def test_damage_within_a_long_dual_point_is_named_by_its_line():
    write_libsvm("data", *regression(12000, 3))
    path("--n-lambdas", 2, "--certificate", "proof")
    verify("--strict", "--certificate", "proof", "-j", 3)
    lines = Path("proof").read_text().split("\n")
    for at, damage in (
        (10, "1e999,"),
        (1500, ","),
        (4500, "1 2,"),
        (5990, "nan,"),
        (3500, "[1, 2],"),
    ):
        Path("damaged").write_text("\n".join([*lines[:at], damage + lines[at], *lines[at + 1 :]]))
        assert f"damaged:{at + 1}: " in verify("--certificate", "damaged", "-j", 3, status=3).stderr
