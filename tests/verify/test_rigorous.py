"""Rigorous bounds and the support against an oracle, and what --strict refuses."""

import csv
import io
import itertools
import math
import os
import re
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import numpy as np
import oracle
import pytest
from conftest import ROOT, read_model, regression, run, write_column, write_libsvm

SEEDS = int(os.environ.get("ORACLE_SEEDS", 8))


def records(text):
    return list(csv.DictReader(io.StringIO(text), delimiter="\t"))


def fit(*options, status=0):
    return run("fit", *options, "--certificate", "proof", "-o", "model", "data", status=status)


def verify(*options, status=0):
    return run("verify", *options, "model", "data", status=status)


def strictly(*options, status=0):
    return verify("--strict", "--certificate", "proof", *options, status=status)


def support():
    verify("--support", "support")
    return records(Path("support").read_text())


def draw_problem(loss, seed):
    """Nearly dependent columns, large means, and scales from 1e-9 to 1e9."""
    random = np.random.default_rng(seed)
    n, p = 24, 4

    def chance(probability):
        return random.random() < probability

    X = random.normal(size=(n, p)) * (random.random((n, p)) < 0.8)
    z = X @ random.normal(0, 0.5, p) + random.normal(size=n)
    y = {"poisson": np.floor(np.exp(z / 2)), "logistic": np.sign(z), "squared-hinge": np.sign(z)}
    y["binomial"], y["gamma"] = np.clip(z / 4 + 0.4, 0, 1), 1e3 * np.exp(z / 2)
    y["tweedie"], y["negative-binomial"] = np.exp(z / 2) * (z > 0), y["poisson"]
    if chance(0.4):
        X[:, 1] = X[:, 0] + 10 ** random.uniform(-9, -1) * X[:, 1]
    X[:, 2] += chance(0.3) * 10 ** random.uniform(0, 7)
    X *= 10 ** (chance(0.5) * random.uniform(-9, 9, p))
    return oracle.Problem(
        loss,
        X,
        y.get(loss, z + chance(0.3) * 1e5),
        weights=10 ** (chance(0.5) * random.uniform(-2, 2, n)) * (np.arange(n) != 5),
        offset=chance(0.3) * random.normal(0, 0.3, n),
        factors=random.choice([0, 0.3, 1, 1, 1], p),
        lambda_=chance(0.85) * 10 ** random.uniform(-3, -0.5),
        l1_ratio=random.choice([1, 1, 0.7, 0]),
        intercept=chance(0.8),
        standardize=chance(0.5),
        nonnegative=chance(0.2),
    )


def pose(problem):
    write_libsvm("data", problem.X, problem.y)
    return [
        *("--loss", problem.loss, "--penalty", "elastic-net", "--l1-ratio", problem.l1_ratio),
        *oracle.PARAMETERS.get(problem.loss, ()),
        *("-l", problem.lambda_, "--penalty-factors", write_column("factors", problem.factors)),
        *("--weights", write_column("weights", problem.weights)),
        *("--offset", write_column("offset", problem.offset)),
        *["--no-intercept"] * (not problem.intercept),
        *["--standardize"] * problem.standardize,
        *["--nonnegative"] * problem.nonnegative,
    ]


def find_optimum(problem, options):
    if fit(*options, "--tol", 1e-12, status=None).returncode not in (0, 4):
        return None
    try:
        model = read_model("model")
        start = [*model.coefficients[:, 0], *model.numbers("intercept")[: problem.intercept]]
        return problem.optimum(np.array(start))
    except (ArithmeticError, FileNotFoundError):
        return None


def check_claims(w, least):
    """Returns how many fits were rigorously optimal, and how many features were decided."""
    proved = 0
    for options in [], ["--certificate", "proof", "--tol", 1]:
        for row in records(verify(*options, status=None).stdout):
            if row["proof"] == "rigorous":
                assert Decimal(float(row["objective"])) - Decimal(float(row["gap"])) <= least
                proved += row["verdict"] == "optimal" and not options
    rows = {int(row["feature"]) - 1: row for row in support()}
    for j in range(4):
        row = rows.get(j, {"lower": 0, "upper": 0, "claim": "zero"})
        assert Decimal(float(row["lower"])) <= w[j] <= Decimal(float(row["upper"])), row
        assert row["claim"] in ("undecided", "nonzero" if w[j] else "zero")
    return np.array([proved, 4 - sum(row["claim"] == "undecided" for row in rows.values())])


@pytest.mark.parametrize("loss", oracle.LOSSES)
def test_no_bound_or_interval_misses_the_optimum(loss):
    counts = np.zeros(2)
    for seed in range(SEEDS):
        Path("model").unlink(missing_ok=True)
        problem = draw_problem(loss, seed + 100000 * list(oracle.LOSSES).index(loss))
        options = pose(problem)
        if found := find_optimum(problem, options):
            counts += check_claims(*found)
            fit(*options, "--tol", 1e-2, status=None)
            check_claims(*found)
    assert counts[0] >= 0.5 * SEEDS and counts[1] >= 2 * SEEDS


def best_vertex(x, y, loss, lambda_):
    """A piecewise linear objective in (w, b) is least where two of its kinks cross."""
    x, y = ([Fraction(value) for value in values] for values in (x, y))
    slopes = [
        (a - b) / (s - t) for (s, a), (t, b) in itertools.combinations(zip(x, y, strict=True), 2)
    ]
    return min(
        sum(loss(a, w * s + b - w * t) for s, a in zip(x, y, strict=True)) / len(y)
        + Fraction(lambda_) * abs(w)
        for w in {0, *slopes}
        for t, b in zip(x, y, strict=True)
    )


@pytest.mark.parametrize(
    "options, loss",
    [
        (["absolute"], lambda y, z: abs(y - z)),
        (["quantile", "--quantile", 0.1], lambda y, z: Fraction(0.1) * (y - z) + max(z - y, 0)),
        (["hinge"], lambda y, z: max(1 - y * z, 0)),
    ],
)
def test_no_bound_exceeds_the_optimum_of_a_loss_with_a_kink(options, loss):
    random = np.random.default_rng(1)
    for scale, mean, lambda_ in (1, 0, 0.05), (1, 0, 9), (1e-8, 0, 0), (1e7, 1e11, 1e4):
        x, y = mean + scale * random.normal(size=10), random.normal(size=10)
        y = np.sign(y) if options == ["hinge"] else y
        write_libsvm("data", x[:, None], y)
        fit("--loss", *options, "-l", lambda_, "--tol", 1e-9)
        (row,) = records(strictly("--tol", 1e-6).stdout)
        bound = Fraction(float(row["objective"])) - Fraction(float(row["gap"]))
        assert bound <= best_vertex(x, y, loss, lambda_)


@pytest.mark.parametrize("exponent", [-520, -300, -150, 150, 300, 500])
def test_underflow_and_overflow_prove_nothing_false(exponent):
    """The optimum is w = 1 / scale, with the objective 0. The model claims w = 0."""
    scale = 2.0**exponent
    write_libsvm("data", [[scale**2], [-(scale**2)]], [1, -1])
    for standardize in "yes", "no":
        Path("model").write_text(
            "%%MatrixMarket matrix coordinate real general\n% proxfit-model: 1\n% penalty: none\n"
            f"% standardize: {standardize}\n"
            "% fit 1: lambda=0 intercept=0 objective=0.5 gap=0 relative_gap=0 status=optimal\n"
            "1 1 0\n"
        )
        for row in records(verify(status=None).stdout):
            assert row["proof"] != "rigorous" or float(row["gap"]) >= 0.5


@pytest.mark.parametrize(
    "options",
    [
        "--penalty none",
        "--penalty group --loss logistic --standardize",
        "--penalty sparse-group --nonnegative",
        "--penalty slope --loss huber",
        "--penalty frobenius --plus l1=0.01",
        "--loss multinomial --penalty ridge -l 0.1",
        "--loss multinomial --penalty none",
        "--loss hinge --penalty ridge -l 0.1",
        "--lower -1 --upper 1 -l 0",
        "--refit -r 0.3",
        "--l1-ball 100 --l2-ball 100",
        "--penalty tv",
        "--penalty trend --standardize",
        "--penalty wavelet --loss logistic",
        "--penalty tv-isotropic --shape 2x4 -l 0.1",
    ],
)
def test_each_covered_family_passes_strictly(options):
    X, y = regression()
    if re.search("logistic|hinge|multinomial", options):
        y = np.arange(60) % (3 if "multinomial" in options else 2)
    write_libsvm("data", X, y)
    fit(*options.split())
    done = strictly()
    (row,) = records(done.stdout)
    assert (row["tolerance"], row["proof"], done.stderr) == ("1e-06", "rigorous", "")


@pytest.mark.parametrize(
    "options, proof",
    [("--simplex -l 1", "rounded"), ("--penalty nuclear", "rounded"), ("--penalty mcp", "none")],
)
def test_the_other_families_do_not(options, proof):
    write_libsvm("data", *regression())
    fit(*options.split())
    assert records(verify("--certificate", "proof").stdout)[0]["proof"] == proof
    assert "--strict" in strictly(status=5).stderr


@pytest.mark.parametrize("loss", ["squared", "poisson", "multinomial"])
def test_exactly_dependent_free_columns(loss):
    random = np.random.default_rng(2)
    levels, x = np.eye(4)[np.arange(90) % 4], random.integers(0, 9, (90, 2))
    X = np.c_[levels, x, x @ [3, -2], np.full(90, 0.1), 0.3 * levels[:, 0]]
    write_libsvm("data", X, random.integers(0, 3, 90))
    fit("--penalty", "none", "--loss", loss)
    assert strictly().stderr == ""


def test_standardised_dummies_are_exactly_dependent():
    random = np.random.default_rng(2)
    levels = np.eye(5)[random.integers(0, 5, 90)]
    write_libsvm("data", (levels - levels.mean(0)) / levels.std(0), random.normal(size=90))
    fit("--penalty", "none")
    strictly()


def test_thousands_of_free_sparse_features():
    random = np.random.default_rng(3)
    rows = [f"{random.normal()} {1 + i % 4000}:1 {4001 + i // 40}:1\n" for i in range(12000)]
    Path("data").write_text("".join(rows))
    fit("--penalty", "none")
    assert strictly().stderr == ""


def test_nearly_dependent_free_columns_are_never_rigorous():
    years = np.arange(2000.0, 2025)
    write_libsvm("data", years[:, None] ** np.arange(1, 6), np.sin(years / 3))
    fit("--penalty", "none")
    done = verify("--certificate", "proof")
    assert records(done.stdout)[0]["proof"] == "rounded" and "without feature" in done.stderr
    strictly(status=5)
    Path("model").write_text(
        re.sub(r" dependent=\S+|% dependent.*\n", "", Path("model").read_text())
    )
    for options in [], ["--certificate", "proof"]:
        done = verify(*options, status=None)
        assert done.returncode == 5 or "independent" in done.stderr
        assert "optimal" not in done.stdout


@pytest.mark.parametrize(
    "old, new, cause",
    [
        (r"% fingerprint: .*\n", "", "no fingerprint"),
        (r"(% fingerprint: ).*", r"\g<1>0123456789abcdef", "not those"),
        (r"(% grid: .*)", r"\1 1e-9", "no fit at its grid's lambda 1e-09"),
    ],
)
def test_strict_wants_the_whole_model_of_this_data(old, new, cause):
    write_libsvm("data", *regression())
    run("path", "--n-lambdas", 3, "--certificate", "proof", "-o", "model", "data")
    strictly()
    Path("model").write_text(re.sub(old, new, Path("model").read_text()))
    verify("--certificate", "proof")
    assert cause in strictly(status=5).stderr


def test_strict_ignores_a_loose_tolerance_in_the_header():
    write_libsvm("data", *regression())
    fit("--solver", "ista", "--max-iter", 1, status=4)
    Path("model").write_text(re.sub("% tolerance: .*", "% tolerance: 1", Path("model").read_text()))
    assert records(verify().stdout)[0]["verdict"] == "optimal"
    verify("--strict", status=5)
    verify("--strict", "--tol", 1)


@pytest.mark.parametrize("command", ["fit", "cv", "complete"])
def test_every_model_has_a_fingerprint(command):
    write_libsvm("data", *regression())
    if command == "complete":
        Path("data").write_text(
            "%%MatrixMarket matrix coordinate real general\n2 2 2\n1 1 1\n2 2 3\n"
        )
    run(command, "-o", "model", "data")
    assert "fingerprint" not in verify("--strict", status=5 * (command == "complete")).stderr


def test_duplicates_are_tied():
    X, y = regression()
    flag = (X[:, 1] > 1) * 1.0
    write_libsvm("data", np.c_[X[:, 0], -X[:, 0], flag, 1 - flag, X[:, 2], 2 * X[:, 2]], y)
    fit("-r", 0.02)
    rows = support()
    assert [row["claim"] for row in rows] == ["tied"] * 4 + ["nonzero"]
    assert float(rows[0]["upper"]) == pytest.approx(-float(rows[1]["lower"]))
    fit("-r", 0.02, "--standardize")
    assert [row["claim"] for row in support()] == ["tied"] * 6
    fit("-r", 0.02, "--penalty", "elastic-net")
    assert {row["claim"] for row in support()} == {"nonzero"}


def test_an_optimum_that_is_not_unique_is_undecided():
    """The third column is the mean of the first two, and can replace both."""
    random = np.random.default_rng(4)
    X = random.integers(-5, 6, (40, 3)) * 2.0
    write_libsvm("data", np.c_[X[:, :2], X[:, :2].mean(1), X[:, 2]], X[:, 0] + X[:, 1])
    fit("-r", 0.3)
    assert {row["feature"]: row["claim"] for row in support()} == dict.fromkeys("123", "undecided")


@pytest.mark.parametrize(
    "data, options",
    [("diabetes.svm", ""), ("wdbc.csv", "--loss logistic"), ("wine.csv", "--loss multinomial")],
)
def test_real_data_is_decided(data, options):
    Path("data").write_bytes((ROOT / "data" / data).read_bytes())
    fit("-r", 0.01, *options.split(), "--tol", 1e-13)
    tight = read_model("model").coefficients
    fit("-r", 0.01, *options.split())
    rows = [row for row in support() if row["claim"] != "zero"]
    assert {row["claim"] for row in rows} == {"nonzero"}
    middles = [(float(row["lower"]) + float(row["upper"])) / 2 for row in rows]
    assert middles == pytest.approx(tight[tight != 0], rel=1e-4)


@pytest.mark.parametrize(
    "options", ["--loss absolute", "--penalty group", "--refit", "--penalty mcp"]
)
def test_the_support_of_other_problems_is_undecided(options):
    write_libsvm("data", *regression())
    fit(*options.split())
    assert "--support decides" in verify("--support", "support").stderr
    rows = records(Path("support").read_text())
    assert [row["claim"] for row in rows] == ["undecided"] * 8
    assert all(float(row["lower"]) <= float(row["coefficient"]) < math.inf for row in rows)


def test_a_nearly_constant_column_under_a_vast_penalty_on_differences():
    X, y = regression()
    X[:, 3] = np.where(np.arange(60) % 2, 0.3, 0.1 + 0.2)
    write_libsvm("data", X, y)
    fit("--penalty", "tv", "-l", 1e9, "--no-intercept", "--standardize")
    assert records(verify("--certificate", "proof").stdout)[0]["verdict"] == "optimal"


def test_a_fit_may_not_use_a_feature_that_it_leaves_out():
    write_libsvm("data", *regression())
    fit("--penalty", "none")
    claim = "% intercept: yes\n% dependent-sizes: 1\n% dependent: 2"
    Path("model").write_text(Path("model").read_text().replace("% intercept: yes", claim))
    assert "outside [0, 0]" in verify(status=5).stderr


@pytest.mark.parametrize("constraint", ["l1-ball: 3", "l2-ball: 3", "simplex: yes"])
def test_a_one_vs_rest_model_has_no_constraint_across_its_classes(constraint):
    X, y = regression()
    write_libsvm("data", X, np.digitize(y, [2, 10]))
    fit("--loss", "logistic", "--one-vs-rest")
    text = Path("model").read_text()
    Path("model").write_text(text.replace("% intercept: yes", f"% intercept: yes\n% {constraint}"))
    assert "one-vs-rest" in verify(status=3).stderr


def test_the_support_of_a_one_vs_rest_model_is_that_of_each_class():
    X, y = regression()
    classes = np.digitize(y, [2, 10])
    write_libsvm("data", X, classes)
    fit("--loss", "logistic", "--one-vs-rest", "-l", 0.05)
    rows = support()
    assert rows == sorted(rows, key=lambda row: (int(row["feature"]), row["class"]))
    for label in range(3):
        write_libsvm("data", X, np.where(classes == label, 1, -1))
        fit("--loss", "logistic", "-l", 0.05)
        own, alone = [row for row in rows if row["class"] == str(label)], support()
        assert [(row["feature"], row["claim"]) for row in own] == [
            (row["feature"], "nonzero") for row in alone
        ]
        for one, other in zip(own, alone, strict=True):
            assert float(one["lower"]) <= float(other["upper"])
            assert float(other["lower"]) <= float(one["upper"])


def test_a_feature_without_a_column_counts_in_its_groups_size():
    X, y = regression()
    X[:, [1, 5]] = 0
    write_libsvm("data", X, y)
    fit("--penalty", "group", "--groups", write_column("groups", [1, 1, 2, 3, 3, 3, 1, 2]))
    (row,) = records(strictly().stdout)
    assert float(row["objective"]) == pytest.approx(read_model("model").numbers("objective")[0])
