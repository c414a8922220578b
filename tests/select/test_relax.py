"""cv --relax and --adaptive, against fits to the folds' own files."""

from pathlib import Path

import numpy as np
import pytest
from conftest import read_model, read_table, regression, run, solve, write_column, write_libsvm
from pytest import approx

X, y = regression(rows=40, features=25, seed=3)
FOLDS = np.arange(40) % 2
GIVEN = ("--fold-ids", "folds", "--lambdas", "grid", "--tol", 1e-13)


@pytest.fixture(autouse=True)
def data(in_scratch_directory):
    write_libsvm("data", X, y)
    write_column("folds", FOLDS)


def held_out(*words):
    z = np.zeros(40)
    for held in (FOLDS == 0, FOLDS == 1):
        model = solve("fit", "--tol", 1e-13, *words, write_libsvm("train", X[~held], y[~held]))
        z[held] = X[held] @ model.coefficients[:, 0] + model.numbers("intercept")
    return z


def test_each_blend_is_scored():
    write_column("grid", [3, 1.5])
    run("cv", "--relax", *GIVEN, "--metric", "mse", "--full-table", "full", "data")
    full = read_table("full")
    assert list(full["refit_share"]) == list(np.repeat([0, 0.25, 0.5, 0.75, 1], 2))
    for lam in (3, 1.5):
        fit, refit = held_out("-l", lam), held_out("-l", lam, "--refit")
        right = [np.mean((y - fit - s * (refit - fit)) ** 2) for s in np.linspace(0, 1, 5)]
        assert full["cv_mean"][full["lambda"] == lam] == approx(right, rel=1e-4)


def test_only_the_ends_of_the_blends_claim_to_be_optimal():
    seen = set()
    for lam in (4, 1, 0.6, 0.3, 0.05):
        write_column("grid", [lam])
        run("cv", "--relax", *GIVEN, "--certificate", "proof", "-o", "model", "data")
        model = read_model("model")
        share = float(model.header.get("cv-refit-share", 0))
        fit, refit = (solve("fit", "-l", lam, "--tol=1e-13", o, "data") for o in ("-q", "--refit"))
        right = (1 - share) * fit.coefficients + share * refit.coefficients
        assert model.coefficients == approx(right, abs=1e-4)
        blended = 0 < share < 1
        assert model.fits[0]["status"] == ("relaxed" if blended else "optimal")
        for proof in ((), ("--certificate", "proof")):
            done = run("verify", "--tol", 1e-6, *proof, "model", "data")
            assert ("unproved" if blended else "optimal") in done.stdout
            assert ("blend" in done.stderr) == blended
        if blended:
            text = Path("model").read_text()
            Path("model").write_text(text.replace("status=relaxed", "status=optimal"))
            run("verify", "--certificate", "proof", "model", "data", status=5)
        seen.add(0.5 if blended else share)
    assert seen == {0, 0.5, 1}


def test_refits_that_separate_the_classes_end_only_the_blends():
    write_libsvm("labelled", X, y > np.median(y))
    run("cv", "--relax", "--loss", "logistic", "--folds", 3, "--full-table", "full", "labelled")
    share = read_table("full")["refit_share"]
    assert 0 < sum(share == 1) < 100 <= sum(share == 0)


def factors_of(text):
    lines = (line for line in text.splitlines() if line.startswith("% factors:"))
    return np.array([word for line in lines for word in line.split()[2:]], float)


@pytest.mark.parametrize("standardize", [False, True])
def test_adaptive_factors_come_from_the_ridge_fit(standardize):
    given = np.r_[0, np.inf, 2, np.ones(22)]
    words = ("--adaptive", "--penalty-factors", write_column("given", given), "--certificate=proof")
    run("fit", *words, *["--standardize"] * standardize, "-o", "model", "data")
    kept = np.isfinite(given)
    Z = ((X - X.mean(0)) / X.std(0))[:, kept]
    w = np.ones(25)
    w[kept] = np.linalg.solve(Z.T @ Z + 25 * np.diag(given[kept] > 0), Z.T @ y)
    right = given / abs(w) * (1 if standardize else X.std(0))
    assert factors_of(Path("model").read_text()) == approx(right, rel=1e-3)
    assert "optimal" in run("verify", "--certificate", "proof", "model", "data").stdout


def test_adaptive_factors_are_learnt_inside_each_fold():
    write_column("grid", [0.3])
    run("cv", "--adaptive", *GIVEN, "--predictions", "held", "data")
    assert np.loadtxt("held") == approx(held_out("--adaptive", "-l", 0.3), abs=1e-2)


def test_an_adaptive_path_resumes_and_merges():
    words = ("path", "--adaptive", "--n-lambdas", 4, "data")
    whole = solve(*words).coefficients
    for shard in "12":
        run(*words, "--shard", f"{shard}/2", "-j", shard, "-o", shard)
    assert solve("merge", "1", "2").coefficients == approx(whole, abs=0.05)
    for limit in (("--max-time", 0), ("--max-iter", 0)):
        run(*words, *limit, "-o", "begun", status=4)
        assert solve(*words, "--resume", "begun").coefficients == approx(whole, abs=0.05)
