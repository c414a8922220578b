"""What is written when --max-time has passed. With 0 it has, whatever the machine."""

from pathlib import Path

import numpy as np
import pytest
from conftest import key_values, read_model, regression, run, solve, write_column, write_libsvm
from pytest import approx

X, y = regression()
LATE = ("--max-time", 0)
SOLVED_NULL_FITS = [
    "--penalty-factors factors data",
    "--penalty-factors factors --penalty mcp data",
    "--penalty-factors factors --penalty ridge --loss logistic labelled",
    "--penalty-factors factors --loss poisson counts",
    "--penalty-factors factors --loss negative-binomial counts",
    "--penalty-factors factors --loss tweedie amounts",
    "--penalty-factors factors --loss gamma amounts",
    "--penalty tv data",
    "--penalty tv --plus ridge=3 --plus l1=1 data",
    "--penalty trend --loss huber data",
    "--penalty wavelet data",
    "--penalty group --loss quantile data",
    "--loss hinge labelled",
]


@pytest.fixture(autouse=True)
def data(in_scratch_directory):
    write_libsvm("data", X, y)
    write_libsvm("labelled", X, y > np.quantile(y, 0.7))
    write_libsvm("counts", X, np.round(np.exp(y / 10)))
    write_libsvm("amounts", X, 1e6 * np.exp(y / 10))
    write_column("factors", [0] + [1] * 7)


@pytest.mark.parametrize("words", SOLVED_NULL_FITS)
def test_lambda_max_gives_way_to_a_bound_that_blocks_no_resuming(words):
    words = words.split()
    true = solve("fit", "-r", 1, *words).numbers("lambda")[0]
    assert true <= solve("fit", "-r", 1, *LATE, *words, status=4).numbers("lambda")[0] < np.inf
    path = ("path", "--n-lambdas", 4, "-o", "model", *words)
    run(*path, *LATE, status=4)
    run(*path, *LATE, "--resume", "model", status=4)
    run(*path, "--resume", "model")
    resumed = read_model("model").numbers("lambda")
    assert list(resumed) == list(solve("path", "--n-lambdas", 4, *words).numbers("lambda"))


def test_a_late_resuming_keeps_the_stored_grid_and_its_fits():
    words = ("path", "--penalty", "tv", "--n-lambdas", 5, "data")
    run(*words, "-o", "model")
    assert run(*words, *LATE, "--resume", "model").stdout == Path("model").read_text()


def test_a_shard_on_a_bound_is_not_merged():
    run("path", "--penalty", "tv", "--shard", "1/1", *LATE, "-o", "model", "data", status=4)
    assert "--resume" in run("merge", "model", status=3).stderr


@pytest.mark.parametrize("words", ["", "--refit", "--penalty mcp", "--penalty elastic-net"])
@pytest.mark.parametrize("proof", [(), ("--certificate", "proof")])
def test_late_lambdas_read_no_data_and_claim_nothing_false(words, proof):
    run("fit", "-l", 1, "-o", "start", "data")

    def passes(count):
        grid = write_column("grid", np.geomspace(2, 0.01, count))
        late = (*LATE, "--warm-start", "start", "-v", "-o", "model", *proof)
        done = run("path", *words.split(), "--lambdas", grid, *late, "data", status=4)
        return float(key_values(done.stderr.splitlines()[-1])["matrix_passes"])

    assert passes(30) == approx(passes(90), abs=1)
    late, optimal = read_model("model"), solve("path", *words.split(), "--lambdas", "grid", "data")
    assert {fit["status"] for fit in late.fits[1:]} == {"limit"} and len(late.fits) == 90
    run("verify", "model", "data")
    if words in ("", "--penalty elastic-net") and not proof:
        bounds = late.numbers("objective") - late.numbers("gap")
        assert (bounds <= optimal.numbers("objective") + 1e-9).all()


@pytest.mark.parametrize("words", ["", "--refit", "--penalty mcp", "--penalty tv", "--table table"])
def test_cv_writes_a_model(words):
    done = run("cv", *words.split(), *LATE, "--folds", 60, "-o", "model", "data", status=4)
    assert "--max-time" in done.stderr and len(read_model("model").fits) == 1
