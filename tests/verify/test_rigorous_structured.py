"""Rigorous bounds for norms, constraints and several outputs, against an oracle."""

import itertools
import json
import os
import re
from dataclasses import replace
from decimal import Decimal
from pathlib import Path

import numpy as np
import pytest
import scipy.io
from conftest import read_model, run, write_column
from oracle import precise
from structured_oracle import ELASTIC, Problem
from test_rigorous import records

SEEDS = int(os.environ.get("ORACLE_SEEDS", 2))
FIRST_SEED = int(os.environ.get("ORACLE_FIRST_SEED", 0))
SMOOTH = ["multinomial", "squared", "logistic", "poisson", "huber", "squared-hinge"]
MEASURES = ["objective", "gap", "relative_gap"]
NORMS = ["group", "sparse-group", "slope", "frobenius", "elastic-net"]
TRANSFORMS = ["tv", "tv-isotropic", "trend", "wavelet", "operator", "tv group", "slope wavelet"]
FAMILIES = NORMS + TRANSFORMS


def draw_data(random, loss, chance):
    """Nearly dependent columns, large means, and scales from 1e-6 to 1e6."""
    n, p = 16, 6 if loss != "multinomial" else 4
    k = {"multinomial": 3, "squared": 1 + chance(0.6)}.get(loss, 1)
    X = random.normal(size=(n, p)) * (random.random((n, p)) < random.choice([0.3, 0.9]))
    X[:p] += np.eye(p)
    z = X @ random.normal(0, 0.4, (p, k)) + random.normal(size=(n, k))
    X[:, 1] = X[:, 0] + 10 ** random.uniform(-12, -1) * X[:, 1] if chance(0.4) else X[:, 1]
    X[:, 2] += chance(0.3) * 10 ** random.uniform(0, 7)
    X[:, 0] *= not chance(0.1)
    X *= 10 ** (chance(0.4) * random.uniform(-6, 6, p))
    if loss == "multinomial":
        return X, np.eye(k)[np.r_[:k, z.argmax(1)[k:]]]
    if loss in ("logistic", "hinge", "squared-hinge"):
        return X, np.sign(z - np.median(z))
    return X, np.floor(np.exp(z / 2)) if loss == "poisson" else z


def draw_problem(family, loss, seed, balls=True):
    random = np.random.default_rng([seed, FAMILIES.index(family)])

    def chance(probability):
        return random.random() < probability

    X, y = draw_data(random, loss, chance)
    (n, p), names = X.shape, family.split()
    names += ["elastic-net"] * (family != "elastic-net" and chance(0.3))
    spec = {"l1_ratio": random.choice([1, 0.7, 0.2, 0])}
    if "elastic-net" in names and "slope" not in names:
        spec["factors"] = random.choice([0, 0.3, 1, 1, 1], p)
    if "group" in family and chance(0.8):
        spec["groups"] = random.integers(0, 3, p)
    if re.search("tv|wavelet", family) and (family == "tv-isotropic" or chance(0.5)):
        spec["shape"] = 2, p // 2
    if family == "operator":
        spec["operator"] = random.normal(size=(5, p)) * (random.random((5, p)) < 0.5)
    if chance(0.35):
        spec["lower"] = random.choice([-np.inf, -0.1, 0, 0.01], p)
        spec["upper"] = random.choice([np.inf, 0.2, 0.01], p)
    elif balls and chance(0.4):
        spec[random.choice(["l1_ball", "l2_ball"])] = 10 ** random.uniform(-1, 1)
    return Problem(
        *(loss, X, y),
        weights=10 ** (chance(0.5) * random.uniform(-2, 2, n)) * (np.arange(n) != 9),
        offset=chance(0.3) * random.normal(0, 0.3, y.shape),
        intercept=chance(0.8),
        standardize=chance(0.5),
        penalties={name: 10 ** random.uniform(-9 if chance(0.2) else -2.5, -0.7) for name in names},
        **spec,
    )


def pose(problem):
    """Writes the files, and returns the options of `fit`."""
    scipy.io.mmwrite("data.mtx", problem.X, precision=17, symmetry="general")
    classes = problem.loss == "multinomial"
    np.savetxt("y", problem.y.argmax(1) if classes else problem.y, "%.17g", ",")
    np.savetxt("offset", problem.offset, "%.17g", ",")
    (first, lambda_), *others = problem.penalties.items()
    options = ["--loss", problem.loss, "--penalty", first, "-l", lambda_, "--offset", "offset"]
    options += [f"--plus={name}={weight}" for name, weight in others]
    options += ["--no-intercept"] * (not problem.intercept) + [
        "--standardize"
    ] * problem.standardize
    if {*ELASTIC, "sparse-group"} & {*problem.penalties}:
        options += ["--l1-ratio", problem.l1_ratio]
    for name in "weights", "factors", "groups", "lower", "upper":
        if np.ndim(values := getattr(problem, name)):
            options += [
                "--" + name.replace("factors", "penalty-factors"),
                write_column(name, values),
            ]
    for name in "l1_ball", "l2_ball":
        if (radius := getattr(problem, name)) < np.inf:
            options += ["--" + name.replace("_", "-"), radius]
    if problem.shape:
        options += ["--shape", "{}x{}".format(*problem.shape)]
    if problem.operator is not None:
        scipy.io.mmwrite("operator.mtx", problem.operator, precision=17)
        options += ["--operator", "operator.mtx"]
    return options


def fit(options, tolerance):
    """The model's point, or None if there is no model."""
    Path("model").unlink(missing_ok=True)
    files = "--certificate", "proof", "-o", "model", "data.mtx", "y"
    done = run("fit", *options, "--tol", tolerance, "--max-iter", 2000, *files, status=None)
    assert done.returncode in (0, 4), done.stderr
    return model_point() if Path("model").exists() else None


def model_point(fit=1):
    model = read_model("model")
    coefficients = np.hsplit(model.coefficients, len(model.fits))[fit - 1]
    return precise([*coefficients.ravel(), *model.fits[fit - 1]["intercept"].split(",")])


def verify(*options):
    done = run("verify", *options, "model", "data.mtx", "y", status=None)
    assert done.returncode in (0, 5), done.stderr
    return records(done.stdout)


def fit_line(j, problem, intercept, w):
    return (
        f"% fit {j}: lambda={next(iter(problem.penalties.values()))} intercept={intercept} "
        f"objective={float(problem.objective(w))} gap=NA relative_gap=NA status=limit\n"
    )


def disturb_model(problem, w, random):
    """Writes a point near w, with its true objective, in the model's place."""
    step = w * precise(10 ** random.uniform(-7, -2) * random.normal(size=len(w)))
    step /= max(1, abs(problem.design @ step.reshape(-1, problem.k)).max())
    w = problem.project(w + step).astype(float).reshape(-1, problem.k)
    line = fit_line(1, problem, ",".join(map(str, w[-1])), precise(w.ravel()))
    head = "".join(re.findall(r"(?m)^%(?! fit ).*\n", Path("model").read_text()))
    entries = [f"{j + 1} {c + 1} {x}\n" for (j, c), x in np.ndenumerate(w[:-1])]
    size = f"{problem.p} {problem.k} {len(entries)}\n"
    Path("model").write_text(head + line + size + "".join(entries))


def forge_certificate(random):
    """An infeasible point that claims too much. Format 2 takes it to the rigorous checker."""
    (entry,) = json.loads(Path("proof").read_text())["fits"]
    excess = 10 ** random.uniform(-9, 0)

    def disturbed(values):
        return np.ravel(values) * (1 + excess * random.uniform(-0.5, 1.5, np.size(values)))

    forged = {"lambda": entry["lambda"], "dual_point": "derived", "scale": 1}
    forged["entries"] = [x for u in disturbed(entry["dual_point"]) for x in (0, u)]
    forged["terms"] = [{**t, "vector": [*disturbed(t["vector"])]} for t in entry.get("terms", [])]
    forged |= {key: entry[key] * (1 - excess) for key in ("l1_ball", "l2_ball") if key in entry}
    Path("forged").write_text(json.dumps({"format": 2, "fits": [forged]}))


def check_bounds(problem, upper, *certificates, fit=1):
    """Returns how many proofs were rigorous, and tight enough to have shown a fault."""
    objective, tight = problem.objective(model_point(fit)), 0
    for name in certificates:
        for row in verify("--tol", 1, *["--certificate", name] * bool(name)):
            if row["proof"] == "rigorous" and int(row["fit"]) == fit:
                printed, gap, relative = precise([row[c] for c in MEASURES])
                assert max(printed, objective) - gap <= upper and abs(printed - objective) <= gap
                assert gap <= relative * max(objective, problem.null_objective)
                tight += relative <= 1e-6
    return tight


@pytest.mark.parametrize("families", [NORMS, TRANSFORMS], ids=["norms", "transforms"])
def test_no_bound_exceeds_the_objective_of_a_feasible_point(families):
    tight, losses = 0, [*SMOOTH, "absolute", "hinge"]
    for family, seed in itertools.product(families, range(FIRST_SEED, FIRST_SEED + SEEDS)):
        random = np.random.default_rng(seed)
        problem = draw_problem(family, losses[(3 * seed + FAMILIES.index(family)) % 8], seed)
        if (w := fit(pose(problem), 1e-11)) is None:
            continue
        upper = problem.upper_bound(w, steps=2)
        forge_certificate(random)
        tight += check_bounds(problem, upper, None, "proof", "forged")
        disturb_model(problem, w, random)
        tight += check_bounds(problem, upper, None, "forged")
    assert tight >= SEEDS * len(families) / 2


def check_support(problem, optimum, fit=1):
    """Returns how many coefficients were decided."""
    assert verify("--support", "support")
    rows = [row for row in records(Path("support").read_text()) if int(row["fit"]) == fit]
    place = {"class": 0, "target": 1}
    listed = {
        (int(row["feature"]) - 1, sum(int(row[c]) - place[c] for c in place if c in row)): row
        for row in rows
    }
    for at, w in np.ndenumerate(optimum.reshape(-1, problem.k)[:-1]):
        row = listed.get(at, {"lower": 0, "upper": 0, "claim": "zero"})
        assert Decimal(float(row["lower"])) <= w <= Decimal(float(row["upper"])), row
        assert row["claim"] in ("undecided", "nonzero" if w else "zero")
    return problem.p * problem.k - sum(row["claim"] == "undecided" for row in rows)


@pytest.mark.parametrize("loss", SMOOTH)
def test_no_interval_misses_under_bounds_or_with_several_outputs(loss):
    decided = 0
    for seed in range(FIRST_SEED, FIRST_SEED + 3 * SEEDS):
        problem = draw_problem("elastic-net", loss, 6 * seed + SMOOTH.index(loss), balls=False)
        start = fit(pose(problem), 1e-12)
        if start is not None and (optimum := problem.optimum(start)) is not None:
            decided += check_support(problem, optimum)
            disturb_model(problem, start, np.random.default_rng(seed))
            decided += check_support(problem, optimum)
    assert decided >= SEEDS


@pytest.mark.parametrize("loss", ["squared", "logistic"])
def test_no_fit_of_a_path_inherits_a_bound_or_an_interval(loss):
    """Edited lambdas rise and fall, and each fit's objective is that of its new lambda."""
    tight = decided = 0
    for seed in range(FIRST_SEED, FIRST_SEED + SEEDS):
        whole = draw_problem("elastic-net", loss, 1000 + seed, balls=False)
        options = pose(whole)
        options[4:6] = "--lambdas", write_column("lambdas", [0.2, 0.1, 0.03, 0.01])
        if run("path", *options, "-o", "model", "data.mtx", "y", status=None).returncode:
            continue
        text = Path("model").read_text()
        problems = [replace(whole, penalties={"elastic-net": x}) for x in (0.2, 1e-3, 0.03, 0.1)]
        for j, problem in enumerate(problems, 1):
            intercept = read_model("model").fits[j - 1]["intercept"]
            line = fit_line(j, problem, intercept, model_point(j))
            text = re.sub(f"% fit {j}:.*\n", line, text)
        Path("model").write_text(text)
        for j, problem in enumerate(problems, 1):
            tight += check_bounds(problem, problem.upper_bound(model_point(j), 3), None, fit=j)
            if (optimum := problem.optimum(model_point(j))) is not None:
                decided += check_support(problem, optimum, fit=j)
    assert tight >= SEEDS / 2 and decided >= SEEDS
