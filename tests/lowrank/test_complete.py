"""`complete`, and what the other commands do with its models."""

import json
import os
import signal
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest
import scipy.io
from conftest import PROXFIT, ROOT, key_values, read_model, read_table, run, solve
from pytest import approx


def write_cells(path, shape, cells, field="real"):
    lines = [
        f"%%MatrixMarket matrix coordinate {field} general",
        f"{shape[0]} {shape[1]} {len(cells)}",
    ]
    lines += [" ".join(map(str, (i + 1, j + 1, *value))) for i, j, *value in cells]
    Path(path).write_text("\n".join(lines) + "\n")
    return path


def observe(M, seen, path="m.mtx"):
    return write_cells(path, M.shape, [(i, j, M[i, j]) for i, j in np.argwhere(seen)])


def low_rank(rows=30, columns=20, share=0.6):
    """With listed zeros, an empty row and an empty column."""
    random = np.random.default_rng(0)
    M = random.normal(size=(rows, 3)) @ random.normal(size=(3, columns))
    M = (M + random.normal(0, 0.2, M.shape)).round(1)
    seen = random.random(M.shape) < share
    seen[4, :] = seen[:, 7] = False
    assert (M[seen] == 0).any()
    observe(M, seen)
    return M, seen


def product(model):
    rows = int(model.header["matrix-rows"])
    return model.coefficients[:rows] @ model.coefficients[rows:].T


def by_thresholding(M, seen, lam, mu):
    """L, S and the objective, by exact steps in each in turn."""
    L = S = np.zeros_like(M)
    for _ in range(1500):
        U, s, Vt = np.linalg.svd(np.where(seen, M - S, L), full_matrices=False)
        s = np.maximum(s - lam, 0)
        L = U * s @ Vt
        S = seen * (M - L - (M - L).clip(-mu, mu))
    outliers = mu * abs(S).sum() if S.any() else 0
    return L, S, ((M - L - S)[seen] ** 2).sum() / 2 + lam * s.sum() + outliers


def verdict(*arguments, **options):
    return run("verify", *arguments, **options).stdout.splitlines()[-1].split()[5]


@pytest.mark.parametrize("shape", [(30, 20), (20, 30)])
@pytest.mark.parametrize("mu", [np.inf, 0.3])
def test_it_agrees_with_singular_value_thresholding(shape, mu):
    M, seen = low_rank(*shape)
    sparse = ("--sparse", mu, "--outliers", "s.mtx") if mu < np.inf else ()
    done = run(
        "complete", "-l1", "--tol=1e-10", *sparse, "-o", "model", "--certificate", "c", "m.mtx"
    )
    assert done.stderr == ""
    model, (L, S, objective) = read_model("model"), by_thresholding(M, seen, 1, mu)
    assert model.coefficients.shape == (50, np.linalg.matrix_rank(L, 1e-6))
    assert model.numbers("objective") == approx(objective, rel=1e-9)
    assert product(model) == approx(L, abs=1e-4)
    if sparse:
        assert S.any() and scipy.io.mmread("s.mtx").toarray() == approx(S, abs=1e-4)

    U = np.zeros_like(M)
    U.T[seen.T] = json.loads(Path("c").read_text())["fits"][0]["dual_point"]
    assert np.linalg.norm(U, 2) <= 1 and abs(U).max() <= mu
    assert -(U * M + U**2 / 2).sum() == approx(objective, rel=1e-9)
    assert verdict("--certificate", "c", "model", "m.mtx") == verdict("model", "m.mtx") == "optimal"


def test_the_ratio_refers_to_the_spectral_norm():
    M, seen = low_rank()
    assert solve("complete", "m.mtx").numbers("lambda") == approx(np.linalg.norm(M * seen, 2) / 100)
    clipped = np.linalg.norm((M * seen).clip(-1, 1), 2)
    run("complete", "-r1", "--sparse=1", "-o", "model", "--certificate", "c", "m.mtx")
    model = read_model("model")
    assert model.numbers("lambda") == approx(clipped) and not model.coefficients.any()
    assert verdict("--certificate", "c", "model", "m.mtx") == verdict("model", "m.mtx") == "optimal"
    assert set(run("predict", "model", "m.mtx").stdout.split()) == {"0"}
    assert "lambda_max" in run("complete", "-l", 1000, "m.mtx").stderr


def test_a_limit_leaves_a_true_gap():
    M, seen = low_rank()
    optimum = by_thresholding(M, seen, 1, np.inf)[2]
    for limit in ("--max-iter=0", "--max-iter=1", "--max-time=0", "--tol=0"):
        run("complete", "-l1", limit, "-o", "model", "--certificate", "c", "m.mtx", status=4)
        fit = read_model("model").fits[0]
        assert fit["status"] == "limit"
        assert float(fit["objective"]) - float(fit["gap"]) <= optimum * (1 + 1e-12)
        run("verify", "--certificate", "c", "--tol", fit["relative_gap"], "model", "m.mtx")


def test_the_output_repeats_and_a_trace_changes_nothing():
    low_rank(200, 150, 0.3)
    first = run("complete", "-r", 0.1, "m.mtx").stdout
    piped = run("complete", "-r", 0.1, "--trace", "t", "-", input=Path("m.mtx").read_text())
    assert piped.stdout == first
    trace = read_table("t")
    assert trace["nonzeros"][0] == 0 and (np.diff(trace["objective"]) <= 0).all()


def test_verify_catches_tampering():
    M, seen = low_rank()
    run("complete", "-l1", "--sparse=0.5", "-o", "model", "--certificate", "c", "m.mtx")
    honest = Path("c").read_text()
    for change, cause in [
        (lambda u: u.clip(-0.49, 0.49) * 1.01, "spectral norm"),
        (lambda u: np.append(0.6, u[1:]), "exceeds mu"),
        (lambda u: u * 0.99, "gap"),
        (lambda u: u[1:], "each of the"),
    ]:
        forged = json.loads(honest)
        forged["fits"][0]["dual_point"] = list(change(np.array(forged["fits"][0]["dual_point"])))
        Path("forged").write_text(json.dumps(forged))
        assert cause in run("verify", "--certificate", "forged", "model", "m.mtx", status=5).stderr
    run("verify", "model", observe(M + 0.01, seen, "other.mtx"), status=5)
    run("verify", "model", observe(M[:-1], seen[:-1], "other.mtx"), status=3)
    *lines, last = Path("model").read_text().splitlines()
    Path("changed").write_text("\n".join([*lines, last.rpartition(" ")[0] + " 7\n"]))
    assert "objective" in run("verify", "changed", "m.mtx", status=5).stderr


def test_verify_finds_no_proof_in_an_unfinished_model():
    low_rank()
    run("complete", "-l1", "--max-iter=1", "-o", "model", "m.mtx", status=4)
    assert verdict("model", "m.mtx") == "unproved"


def test_predict_follows_the_order_of_the_file():
    low_rank()
    run("complete", "-l1", "-o", "model", "m.mtx")
    L, cells = product(read_model("model")), [(9, 3), (0, 19), (4, 2), (29, 0), (1, 1)]
    expected = np.array([L[cell] for cell in cells])
    printed = run("predict", "model", write_cells("e", L.shape, cells, "pattern")).stdout
    assert np.array(printed.split(), float) == approx(expected)
    run("predict", "--score", "model", "e", status=3)

    write_cells("e", L.shape, [(*cell, k) for k, cell in enumerate(cells)])
    scores = dict(map(str.split, run("predict", "--score", "model", "e").stdout.splitlines()))
    assert float(scores["mse"]) == approx(np.mean((expected - np.arange(5)) ** 2))
    run("predict", "model", write_cells("e", (20, 30), [(0, 25, 1)]), status=3)


def test_commands_for_linear_models_refuse_it():
    low_rank()
    run("complete", "-o", "model", "m.mtx")
    for arguments in (
        ("coef", "model"),
        ("plot", "model"),
        ("predict", "--type=class", "model", "m.mtx"),
        ("verify", "--weights=m.mtx", "model", "m.mtx"),
    ):
        run(*arguments, status=2)
    run("merge", "model", status=3)


@pytest.mark.parametrize(
    "cells, cause",
    [
        ([(0, 0, 1), (1, 1, 2), (0, 0, 1)], "m.mtx:5:"),
        ([(0, 0, "nan")], "m.mtx:3:"),
        ([(0, 0, 1e200)], "rescale"),
        ([], "no cell"),
    ],
)
def test_bad_input_keeps_the_old_model(cells, cause):
    Path("model").write_text("old")
    done = run("complete", "-o", "model", write_cells("m.mtx", (2, 2), cells), status=3)
    assert cause in done.stderr and Path("model").read_text() == "old"


@pytest.mark.parametrize("value", [0, 3, 1e-90, -1e90])
def test_one_cell_of_a_vast_matrix(value):
    write_cells("m.mtx", (10**6, 10**6), [(999_999, 5, value)])
    run("complete", "-r", 0.25, "-o", "model", "--certificate", "c", "m.mtx")
    assert float(run("predict", "model", "m.mtx").stdout) == approx(0.75 * value, rel=1e-5, abs=0)
    assert verdict("--certificate", "c", "model", "m.mtx") == "optimal"


def test_a_matrix_too_large_for_the_proof_is_not_called_optimal():
    random, size = np.random.default_rng(0), 60_100
    block = random.normal(size=(8, 8))
    cells = [(i, j, block[i, j]) for i in range(8) for j in range(8)]
    write_cells("m.mtx", (size, size), cells + [(i, i, 0.01) for i in range(8, size)])
    done = run("complete", "-l", 2, "-v", "-o", "model", "--certificate", "c", "m.mtx")
    assert "not proved" in done.stderr and "status=stationary" in Path("model").read_text()
    gap = key_values(done.stderr.splitlines()[-1])["relative_gap"]
    run("verify", "--certificate", "c", "--tol", gap, "model", "m.mtx")
    run("verify", "--certificate", "c", "model", "m.mtx", status=5)


def processor_seconds(pid):
    ticks = Path(f"/proc/{pid}/task/{pid}/stat").read_text().rpartition(")")[2].split()[11]
    return int(ticks) / os.sysconf("SC_CLK_TCK")


def test_a_signal_saves_the_work_beside_the_old_model():
    low_rank(400, 300, 0.3)
    Path("model").write_text("old")
    with subprocess.Popen(
        [PROXFIT, "complete", "-r1e-7", "--tol=0", "-o", "model", "m.mtx"]
    ) as job:
        while processor_seconds(job.pid) < 0.5:  # long after the file has been read
            assert job.poll() is None
            time.sleep(0.01)
        job.terminate()
    assert job.returncode == -signal.SIGTERM and Path("model").read_text() == "old"
    assert read_model("model.partial").fits[0]["status"] == "interrupted"


def example(name, *arguments):
    command = [ROOT / "scripts/examples/matrices" / name, "out", *arguments]
    printed = subprocess.check_output(command, env=os.environ | {"PROXFIT": PROXFIT}, text=True)
    return [line.split() for line in printed.splitlines()]


def test_the_ratings_example_halves_the_error_of_the_mean():
    _, mean, *_, best = example("ratings")
    assert mean[1] == "0" and float(best[2]) ** 2 < float(mean[2]) ** 2 / 2


def test_the_outliers_example_finds_what_it_planted():
    found = {key: int(count) for key, count in example("outliers", "80")}
    assert found["rank"] == 2 and found["found"] == found["planted"] > 0
    assert found["false"] < found["planted"] / 20
