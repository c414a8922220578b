"""--memory bounds the peak resident memory: a job finds a way within it, or says that it cannot."""

import subprocess

import numpy as np
import pytest
from conftest import PROXFIT, read_model, run

pytestmark = pytest.mark.unsanitized


def within(megabytes, *arguments):
    """GNU time measures, as a child of ours would count our memory too."""
    job = [PROXFIT, *map(str, arguments), "--memory", f"{megabytes}M", "-o", "m"]
    command = ["/usr/bin/time", "-q", "-f", "%M", "-o", "peak", *job]
    done = subprocess.run(command, capture_output=True, text=True)
    assert np.loadtxt("peak") * 1024 <= megabytes * 1e6
    return done


def save_counts(rows, features):
    random = np.random.default_rng(0)
    X = random.integers(0, 3, (features, rows), np.uint8).T
    np.save("X.npy", X)
    np.save("y.npy", X @ random.normal(size=features) / features**0.5 + random.normal(size=rows))
    return "X.npy", "y.npy"


@pytest.mark.parametrize("command", ["path", "cv --folds 3"])
def test_the_solver_does_without_matrices_that_do_not_fit(command):
    """The covariance matrix would take 18 MB, and the Hessian and its factor as much again."""
    job = (*command.split(), *save_counts(3000, 1500), "--n-lambdas", 8, "--lambda-min-ratio", 0.1)
    done = within(30, *job)
    assert done.returncode == 0, done.stderr
    run(*job, "-o", "free")
    assert np.allclose(*(read_model(name).numbers("objective") for name in ("m", "free")), 1e-5)


@pytest.mark.parametrize("megabytes", [16, 24])
def test_text_that_does_not_fit_is_refused(megabytes):
    row = " ".join(f"{j}:0.{j * 7919}" for j in range(1, 1000))
    with open("d.svm", "w") as stream:
        stream.writelines(f"{i % 5} {row}\n" for i in range(1500))
    done = within(megabytes, "fit", "d.svm")
    assert done.returncode == 1 and "out of memory" in done.stderr and "--memory" in done.stderr
