"""coef, predict and plot choose a fit by --lambda."""

import pytest
from conftest import regression, run, write_column, write_libsvm


@pytest.fixture(autouse=True)
def model(in_scratch_directory):
    grid = write_column("grid", [100, 1.23456, 0.1])
    run("path", "--lambdas", grid, "-o", "model", write_libsvm("data", *regression()))


@pytest.mark.parametrize("command", ["coef model", "predict model data", "plot model"])
def test_a_rounded_lambda_finds_its_fit(command):
    done = run(*command.split(), "--lambda", 1.23)
    assert done.stdout == run(*command.split(), "--fit", 2).stdout and not done.stderr


def test_between_two_fits_the_nearer_comes_with_a_warning():
    done = run("coef", "-l", 0.2, "model")
    assert done.stdout == run("coef", "--fit", 3, "model").stdout and "fit 3, at 0.1" in done.stderr


def test_only_a_null_model_reaches_past_the_grid():
    done = run("coef", "-l", 1e9, "model")
    assert done.stdout == run("coef", "--fit", 1, "model").stdout and not done.stderr
    assert "from 100 to 0.1" in run("coef", "-l", 0.05, "model", status=2).stderr
    run("fit", "-l", 1, "-o", "one", "data")
    assert "only one is at 1" in run("coef", "-l", 2, "one", status=2).stderr
    assert "exclude each other" in run("coef", "-l", 1, "--fit", 1, "one", status=2).stderr
