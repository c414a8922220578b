"""Rounding outside the enclosures: in exposures, class weights, sums over classes and the mode."""

import os
import subprocess
from decimal import Decimal
from pathlib import Path

import numpy as np
import pytest
from conftest import read_model, regression, run, write_column, write_libsvm
from oracle import precise
from test_rigorous import fit, records, strictly, support, verify


def test_an_exposure_counts_by_its_exact_logarithm():
    """The targets are the rounded offsets, so only the rounding is left to fit."""
    base, exposure = 1e15, np.array([3.0, 7.0])
    y = base + np.log(exposure)
    write_libsvm("data", [[1], [-1]], y)
    sides = "--exposure", write_column("e", exposure), "--offset", write_column("o", [base] * 2)
    fit("--penalty", "none", "--no-intercept", *sides)
    first, second = precise(y) - Decimal(base) - [x.ln() for x in precise(exposure)]
    best = (first - second) / 2
    excess = (Decimal(read_model("model").coefficients[0, 0]) - best) ** 2 / 2
    (row,) = records(verify().stdout)
    assert row["proof"] != "rigorous" or Decimal(row["gap"]) >= excess
    (row,) = support()
    assert Decimal(row["lower"]) <= best <= Decimal(row["upper"])


def test_a_weight_that_its_class_makes_underflow_still_counts():
    """The second row has the weight 1e-30 and the loss 1e40. The optimum is below 1e-29."""
    write_libsvm("data", [[1], [1e40]], [1, -1])
    write_column("weights", [1e-300, 1e-300])
    Path("model").write_text(
        "%%MatrixMarket matrix coordinate real general\n% proxfit-model: 1\n% loss: hinge\n"
        "% penalty: none\n% weights: weights\n% classes: -1 1\n% class-weights: 1e-30 1\n"
        "% fit 1: lambda=0 intercept=1 objective=0 gap=0 relative_gap=0 status=optimal\n"
        "1 1 1\n1 1 1\n"
    )
    assert "rigorous" not in verify(status=None).stdout


def test_exposures_and_class_weights_pass_strictly():
    random = np.random.default_rng(0)
    write_libsvm("data", random.normal(size=(50, 3)), random.integers(0, 3, 50))
    sizes = write_column("sizes", random.uniform(1, 1e6, 50))
    fit("--loss", "poisson", "--exposure", sizes)
    strictly()
    fit("--loss", "logistic", "--one-vs-rest", "--class-weights", "balanced", "--weights", sizes)
    strictly()


def test_the_gaps_of_many_classes_add_up_to_a_bound():
    """Every class can be fitted exactly, so the optimum is 0 and the gap is the whole objective."""
    classes = 600
    write_libsvm("data", [[1], [-1]], [0, 1])
    for intercept in 1.1, 1.3:
        objective = (1 + Decimal(intercept)) * (classes - 1)
        Path("model").write_text(
            "%%MatrixMarket matrix coordinate real general\n% proxfit-model: 2\n% loss: hinge\n"
            f"% one-vs-rest: yes\n% penalty: none\n% outputs: {classes}\n"
            f"% classes: {' '.join(map(str, range(classes)))}\n"
            f"% fit 1: lambda=0 intercept={','.join([str(intercept)] * classes)} "
            f"objective={objective:.17g} gap=NA relative_gap=NA status=limit\n1 {classes} 0\n"
        )
        (row,) = records(verify().stdout)
        assert row["proof"] == "rigorous" and Decimal(row["gap"]) >= objective


@pytest.mark.unsanitized
def test_nothing_is_rigorous_once_a_library_has_changed_the_rounding():
    source = "__attribute__((constructor)) static void change(void) { fesetround(FE_UPWARD); }"
    command = "cc -shared -fPIC -include fenv.h -o upward.so -x c - -lm"
    subprocess.run(command.split(), input=source, text=True, check=True)
    write_libsvm("data", *regression())
    fit()
    done = run("verify", "model", "data", env={**os.environ, "LD_PRELOAD": "./upward.so"})
    assert records(done.stdout)[0]["proof"] == "rounded"
