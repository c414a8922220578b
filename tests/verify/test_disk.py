"""Data that stays on disk: the proof rests on some columns, and a pass tests the others."""

import re
from dataclasses import replace
from decimal import Decimal
from pathlib import Path

import numpy as np
import pytest
from conftest import key_values, read_model, run, write_column, write_libsvm
from test_batch import optima
from test_rigorous import SEEDS, draw_problem, pose, records

ROWS, FEATURES = 83, 70


def write_both(X, y):
    write_libsvm("data", X, y)
    run("convert", "--to", "store", "-o", "store", "data")


def verify(data, *options, status=0):
    return run("verify", "-v", *options, "model", data, status=status)


def passes(done):
    return float(key_values(done.stderr.splitlines()[-1])["passes"])


def verdicts(done):
    return [(row["verdict"], row["proof"]) for row in records(done.stdout)]


def support(data, *options):
    verify(data, "--support", "support", *options)
    return records(Path("support").read_text())


def mixed_columns(seed=0):
    """Every encoding, dense and sparse, with a constant, an empty and a duplicate column."""
    random = np.random.default_rng(seed)
    X = random.normal(size=(ROWS, FEATURES))
    X[:, 0::5] = random.binomial(2, 0.3, X[:, 0::5].shape)
    X[:, 1::5] = random.integers(100, 105, X[:, 1::5].shape)
    X[:, 2::5] = random.random(X[:, 2::5].shape) < 0.1
    X[:, 3::5] = X[:, 3::5].astype(np.float32) * (random.random(X[:, 3::5].shape) < 0.2)
    X[:, 30], X[:, 31], X[:, 32] = 0.1, 0, X[:, 4]
    z = (X - X.mean(0))[:, :5] @ [1.5, -0.7, 3, 2, 1]
    return X, z + random.normal(size=ROWS)


def targets(options, z):
    if re.search("multinomial|one-vs-rest", options):
        return np.digitize(z, [-1, 1])
    if "logistic" in options:
        return np.sign(z)
    return np.ceil(np.exp(z / 4)) if re.search("poisson|gamma", options) else z


def write_side_files():
    random = np.random.default_rng(1)
    write_column("weights", random.uniform(0, 2, ROWS) * (np.arange(ROWS) % 9 != 0))
    write_column("offset", random.normal(0, 0.1, ROWS))
    write_column("factors", np.r_[1, 1, 1, 0, np.tile([0.7, np.inf, 2], 22)])
    write_column("runs", np.arange(FEATURES) // 3 + 1)
    write_column("spread", np.arange(FEATURES) % 23 + 1)


@pytest.mark.parametrize(
    "options",
    [
        "",
        "--standardize --weights weights --offset offset --penalty-factors factors",
        "--loss logistic --penalty elastic-net --standardize",
        "--loss poisson",
        "--loss poisson --nonnegative",
        "--loss gamma --lower -0.1 --upper 0 --standardize",
        "--loss huber --no-intercept",
        "--loss multinomial --standardize",
        "--loss logistic --one-vs-rest",
        "--penalty group --groups runs --standardize",
        "--penalty sparse-group --groups spread --nonnegative",
        "--loss multinomial --penalty group",
        "--penalty mcp --standardize",
        "--refit",
        "--penalty slope",
    ],
)
def test_the_verdicts_and_claims_are_those_in_memory(options):
    X, z = mixed_columns()
    write_both(X, targets(options, z))
    write_side_files()
    grid = "--n-lambdas", 12, "--lambda-min-ratio", 0.3
    run("path", *options.split(), *grid, "--certificate", "proof", "-o", "model", "data")
    strict = ["--strict"] * ("mcp" not in options)
    for given in [], ["--certificate", "proof", *strict]:
        done = verify("store", *given)
        assert verdicts(done) == verdicts(verify("data", *given))
        assert passes(done) < 4
    claims = [
        {(row["fit"], row["feature"], row.get("class")): row["claim"] for row in support(data)}
        for data in ("data", "store")
    ]
    # The constant and the empty column may be taken to be 0, or be left undecided.
    in_memory, on_disk = (
        [(key, claim) for key, claim in c.items() if key[1] not in ("31", "32")] for c in claims
    )
    assert in_memory == on_disk


def fit_without(column, options):
    """A model that is optimal while that column is noise. Returns the data and the residuals."""
    random = np.random.default_rng(2)
    X = random.normal(size=(ROWS, FEATURES))
    y = X[:, 5:8] @ [3, -2, 2] + random.normal(size=ROWS)
    write_libsvm("data", X, y)
    write_side_files()
    outputs = "--certificate", "proof", "-o", "model"
    run("fit", *options, "-l", 0.5, "--tol", 1e-13, *outputs, "data")
    model = read_model("model")
    assert model.coefficients[column, 0] == 0
    return X, y, y - X @ model.coefficients[:, 0] - model.numbers("intercept")[0]


def with_correlation(residual, correlation, seed=3):
    """A column of mean 0 and deviation 1."""
    unit, noise = residual / residual.std(), np.random.default_rng(seed).normal(size=ROWS)
    noise -= noise.mean() + unit * (noise @ unit) / ROWS
    cosine = correlation / residual.std()
    return cosine * unit + np.sqrt(1 - cosine**2) * noise / noise.std()


@pytest.mark.parametrize(
    "column, options, shift, scale",
    [
        (0, "", 0, 1),
        (FEATURES - 1, "", 1e3, -1),
        (40, "--standardize", 0.01, 1e-4),
        (40, "--nonnegative", 0, 1),
        (40, "--penalty group --groups spread", 0, 1),
        (40, "--penalty sparse-group --groups runs --standardize", 0, 1e3),
    ],
)
def test_one_column_outside_makes_a_model_wrong(column, options, shift, scale):
    """Each column of its group is beyond the threshold by the same share."""
    X, y, residual = fit_without(column, options.split())
    members = (
        [17, 40, 63] if "spread" in options else [39, 40, 41] if "runs" in options else [column]
    )
    for share in 0.3, 1e-3, 1e-8, -1e-8:
        for j in members:
            X[:, j] = shift + scale * with_correlation(residual, 0.5 * (1 + share), j)
        write_both(X, y)
        done = verify("store", "--tol", 1e-10)
        (row,) = records(done.stdout)
        assert row["verdict"] == "unproved" or share < 1e-5
        best = run("fit", *options.split(), "-l", 0.5, "--tol", 1e-13, "-v", "data").stderr
        least = float(key_values(best)["objective"])
        assert float(row["objective"]) - float(row["gap"]) <= least * (1 + 1e-14)
        verify("store", "--tol", 1e-10, "--certificate", "proof", status=5 * (share > 0))
        if len(members) == 1:
            claims = {int(row["feature"]) - 1: row["claim"] for row in support("store")}
            assert (claims.get(column, "zero") == "zero") == (share < 0)


def test_a_column_that_only_one_fit_of_a_path_lacks():
    """The short basis of the first products must not hide it."""
    X, y, _ = fit_without(40, [])
    run("path", "--n-lambdas", 40, "--lambda-min-ratio", 0.15, "-o", "model", "data")
    model = read_model("model")
    residual = y - X @ model.coefficients[:, -1] - model.numbers("intercept")[-1]
    others = np.c_[np.ones(ROWS), X[:, model.coefficients.any(1)]]
    rest = residual - others @ np.linalg.lstsq(others, residual, rcond=None)[0]
    X[:, 40] = rest * 1.02 * model.numbers("lambda")[-1] * ROWS / (rest @ rest)
    write_both(X, y)
    expected = [("optimal", "rigorous")] * 39 + [("unproved", "rigorous")]
    assert verdicts(verify("store")) == expected


def test_a_long_path_takes_several_windows():
    X, y = mixed_columns()
    write_both(X, y)
    grid = "--n-lambdas", 600, "--lambda-min-ratio", 0.3
    run("path", *grid, "--certificate", "proof", "-o", "model", "data")
    verify("store", "--strict", "--certificate", "proof")
    claims = [[list(row.values())[::6] for row in support(data)] for data in ("data", "store")]
    assert claims[0] == claims[1]


@pytest.mark.parametrize("loss", ["squared", "logistic", "poisson"])
def test_no_bound_or_interval_misses_the_optimum(loss):
    """The models stop early, so that they lack columns."""
    proved = 0
    for seed in range(max(SEEDS // 3, 1)):
        problem, more = draw_problem(loss, seed), draw_problem(loss, seed + 1000)
        lambdas = [0.6, 0.3, 0.2, 0.15, 0.1, 0.08]
        problem = replace(
            problem,
            X=np.c_[problem.X, more.X / (1 if problem.standardize else 3 * more.X.std(0))],
            factors=np.r_[problem.factors, np.ones(4)],
            l1_ratio=max(problem.l1_ratio, 0.5),
        )
        options = pose(problem)
        at = options.index("-l")
        options[at : at + 2] = "--lambdas", write_column("lambdas", lambdas)
        run("convert", "--to", "store", "-o", "store", "data")
        run("path", *options, "--tol", 1e-12, "-o", "model", "data", status=None)
        found = list(optima(problem, lambdas))
        for early in [], ["--max-iter", 0], ["--solver", "ista", "--max-iter", 1]:
            run("path", *options, *early, "-o", "model", "data", status=None)
            fits = records(verify("store", "--support", "support").stdout)
            rows = {(r["fit"], int(r["feature"])): r for r in records(Path("support").read_text())}
            for fit, optimum in zip(fits, found, strict=True):
                if optimum is None or fit["proof"] != "rigorous":
                    continue
                proved += fit["verdict"] == "optimal"
                assert Decimal(float(fit["objective"])) - Decimal(float(fit["gap"])) <= optimum[1]
                for j, exact in enumerate(optimum[0][:8], 1):
                    row = rows.get((fit["fit"], j), {"lower": 0, "upper": 0})
                    assert Decimal(float(row["lower"])) <= exact <= Decimal(float(row["upper"]))
    assert proved >= SEEDS


def write_genotypes(people, variants):
    random = np.random.default_rng(4)
    codes = random.integers(0, 256, (variants, people // 4), np.uint8)
    codes |= (codes & 0x55) << 1  # no call is missing
    Path("g.bed").write_bytes(b"\x6c\x1b\x01" + codes.tobytes())
    Path("g.bim").write_text("".join(f"1\trs{j}\t0\t{j + 1}\tA\tG\n" for j in range(variants)))
    counts = np.array([2, 0, 1, 0])[codes[:3, :, None] >> np.array([0, 2, 4, 6]) & 3]
    y = counts.reshape(3, people).sum(0) + random.normal(size=people)
    Path("g.fam").write_text("".join(f"f{i} p{i} 0 0 1 {y[i]}\n" for i in range(people)))


def test_a_path_on_genotypes_takes_one_pass():
    write_genotypes(1200, 3000)
    run("path", "--n-lambdas", 30, "--lambda-min-ratio", 0.15, "-o", "model", "g.bed")
    for threads in 1, 3:
        done = verify("g.bed", "-j", threads)
        assert set(verdicts(done)) == {("optimal", "rigorous")}
        assert 0.99 <= passes(done) < 1.3 and len(done.stderr.splitlines()) == 1


def test_a_model_that_lacks_every_column_gives_up_its_bound():
    write_genotypes(40, 6000)
    run("fit", "--penalty", "ridge", "--max-iter", 0, "-l", 1, "-o", "model", "g.bed", status=4)
    (row,) = records(verify("g.bed").stdout)
    assert row["verdict"] == "unproved" and float(row["gap"]) >= float(row["objective"])


@pytest.mark.unsanitized
def test_only_what_the_proof_needs_must_fit_in_memory():
    write_genotypes(16000, 16000)  # 64 MB
    run("fit", "-r", 0.5, "-o", "model", "g.bed")
    assert verdicts(verify("g.bed", "--memory", "60M", "--strict")) == [("optimal", "rigorous")]
    text = Path("model").read_text()
    Path("model").write_text(text.replace("% penalty: l1", "% penalty: slope"))
    assert "must hold all the data" in verify("g.bed", "--memory", "60M", status=1).stderr


@pytest.mark.parametrize(
    "penalty", ["group --nonnegative", "group --plus l1=0.01", "slope --plus ridge=0.01"]
)
def test_a_certificate_may_leave_out_the_empty_columns_of_a_file(penalty):
    X, y = mixed_columns()
    np.save("x.npy", np.asfortranarray(X))
    write_column("y", y)
    run(
        "fit",
        "--penalty",
        *penalty.split(),
        "-r",
        0.3,
        "--certificate",
        "proof",
        "-o",
        "model",
        "x.npy",
        "y",
    )
    done = run("verify", "--certificate", "proof", "model", "x.npy", "y")
    assert verdicts(done)[0][0] == "optimal"


def test_a_column_that_joins_for_one_fit_is_not_claimed_zero_in_another():
    """One fit is too loose to bound its dual point, and the other fails on the last column."""
    found = 0
    for seed in range(8):
        random = np.random.default_rng(seed)
        X = np.round(random.normal(size=(60, 30)) * 8) / 8
        X[:, 7:] /= 64
        X[:, 1] = X[:, 0]
        y = random.poisson(np.exp(0.3 * X[:, 0] + X[:, 3:5] @ [0.7, 0.5]))
        lambdas = np.abs(X.T @ (y - y.mean())).max() / 60 * np.array([0.7, 0.05])
        job = "path --loss poisson --nonnegative --lambdas".split()
        job.append(write_column("lambdas", lambdas))
        write_both(X, y)
        run(*job, "--tol", 1e-12, "-o", "exact", "data")
        run(*job, "--tol", 1e-2, "--solver", "fista", "-o", "model", "data")
        mean = np.exp(X @ read_model("exact").coefficients)
        residuals = y[:, None] - mean * y.sum() / mean.sum(0)
        X[:, -1] = np.linalg.lstsq(residuals.T / 60, 1.001 * lambdas, rcond=None)[0]
        write_both(X, y)
        run(*job, "--tol", 1e-12, "-o", "exact", "data")
        if run("verify", "model", "store", status=None).returncode != 0:
            continue
        listed = {(int(row["feature"]), int(row["fit"])) for row in support("store")}
        assert {(j + 1, k + 1) for j, k in np.argwhere(read_model("exact").coefficients)} <= listed
        found += 1
    assert found >= 3
