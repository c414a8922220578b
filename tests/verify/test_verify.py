"""verify, on models and certificates worked out by hand, and on forgeries of real ones."""

import json
import math
import re
from pathlib import Path

import numpy as np
import pytest
from conftest import regression, run, write_column, write_libsvm
from pytest import approx

SQUARE = [[1, 1], [1, -1], [-1, 1], [-1, -1]]
TARGETS = [5, 3, -1, -3]  # 1 + 3 x1 + x2


def write_model(lines, lambda_, intercept, w, objective, status="optimal"):
    w = np.array(w, float).reshape(len(w), -1)
    entries = [f"{j + 1} {c + 1} {float(x)!r}" for (j, c), x in np.ndenumerate(w) if x]
    gap = "NA" if status == "stationary" else "inf"
    text = [
        "%%MatrixMarket matrix coordinate real general",
        "% proxfit-model: 1",
        *(f"% {line.strip()}" for line in lines.split(";") if line),
        f"% fit 1: lambda={lambda_} intercept={intercept} objective={float(objective)!r} "
        f"gap={gap} relative_gap={gap} status={status}",
        f"{w.shape[0]} {w.shape[1]} {len(entries)}",
        *entries,
    ]
    Path("model").write_text("\n".join(text) + "\n")


def write_proof(lambda_, u, **more):
    fit = {"lambda": lambda_, "dual_point": np.array(u, float).tolist(), **more}
    Path("proof").write_text(json.dumps({"format": 1, "fits": [fit]}))


def certify(*options, status=0):
    return run("verify", "--certificate", "proof", *options, "model", "data", status=status)


def finding(done):
    return dict(zip(*(line.split("\t") for line in done.stdout.splitlines()), strict=True))


def proved_gap():
    return float(finding(certify("--tol", 1))["gap"])


def test_the_lasso_of_the_manual():
    write_libsvm("data", SQUARE, TARGETS)
    write_model("", 0.5, 1, [2.5, 0.5], 1.75)
    write_proof(0.5, [-1, 0, 0, 1])
    for done, gap in (certify("--tol", 0), 1e-25), (run("verify", "model", "data"), 1e-13):
        assert done.stderr == "" and finding(done)["verdict"] == "optimal"
        assert float(finding(done)["gap"]) == approx(0, abs=gap)
    write_proof(0.5, [-0.5, 0, 0, 0.5])  # the dual value is 1 - 1/16, and the null objective 5
    assert float(finding(certify("--tol", 0.17))["relative_gap"]) == approx(0.8125 / 5)
    assert "proves a relative gap of 0.162" in certify("--tol", 0.16, status=5).stderr


def entropy(*shares):
    return -sum(share * math.log(share) for share in shares)


# One row with x = 1 and w = 0.5, under a ridge with lambda 2: the dual is -loss*(u) - u^2 / 4.
@pytest.mark.parametrize(
    "lines, y, loss, u, conjugate, outside",
    [
        ("loss: squared", 3, 3.125, -1, -3 + 0.5, None),
        ("loss: huber; delta: 2", 3, 2 * 1.5, -1, -3 + 0.5, -2.001),
        ("loss: absolute", 3, 2.5, -0.75, -2.25, -1.001),
        ("loss: quantile; quantile: 0.25", 3, 0.625, -0.2, -0.6, -0.251),
        (
            "loss: logistic; classes: 0 1",
            1,
            math.log1p(math.exp(-0.5)),
            -0.25,
            -entropy(0.25, 0.75),
            1e-3,
        ),
        ("loss: hinge; classes: 0 1", 0, 1.5, 0.25, -0.25, 1.001),
        ("loss: squared-hinge; classes: 0 1", 1, 0.25, -0.5, -0.5 + 0.0625, 1e-3),
        (
            "loss: poisson",
            3,
            math.exp(0.5) - 4.5 + 3 * math.log(3),
            -1,
            math.log(4 / 27) + 1,
            -3.001,
        ),
    ],
)
def test_each_loss_and_its_conjugate(lines, y, loss, u, conjugate, outside):
    write_libsvm("data", [[1]], [y])
    write_model(lines + "; penalty: ridge; intercept: no", 2, 0, [0.5], loss + 0.25)
    write_proof(2, [u])
    assert proved_gap() == approx(loss + 0.25 + conjugate + u * u / 4, rel=1e-13)
    if outside:
        write_proof(2, [outside])
        assert "infeasible" in certify("--tol", 1, status=5).stderr


def test_the_multinomial_loss_and_its_conjugate():
    write_libsvm("data", [[1]], [1])
    objective = math.log(math.e + 2) - 1 + 1
    lines = "loss: multinomial; classes: 1 2 3; penalty: ridge; intercept: no"
    write_model(lines, 2, "0,0,0", [[1, 0, 0]], objective)
    write_proof(2, [[-0.5, 0.25, 0.25]])
    assert proved_gap() == approx(objective - entropy(0.5, 0.25, 0.25) + 0.375 / 4)
    for u in [-0.5, 0.25, 0.26], [-0.5, 0.75, -0.25], [-1.5, 0.75, 0.75]:
        write_proof(2, [u])
        assert "infeasible" in certify("--tol", 1, status=5).stderr


ROOT_HALF = math.sqrt(0.5)
W = [1, 4, 0, -4]
OPERATOR = (
    "operator; operator-rows: 1; operator-starts: 0 1 2 2 2; operator-indices: 1 1;"
    "operator-values: 2 -1"
)


# With X = I and y = w: N(w), a vector a on the edge of the dual ball, and D'a.
@pytest.mark.parametrize(
    "penalty, w, norm, a, pull",
    [
        ("l1; factors: 1 2 0 1", W, 13, None, [1, -2, 0, 0.5]),
        ("group; groups: 1 2 1 2", W, 2**0.5 + 8, None, [1, 0, 1, -1]),
        ("sparse-group; groups: 1 1 1 1", W, 4.5 + 33**0.5, None, [1.1, 1.3, 0.5, 0]),
        ("slope; factors: 4 3 2 1", W, 30, None, [0, 3.5, 0, -3.5]),
        (
            "slope",
            [1, -2],
            2 * 1.959963984540054 + 1.6448536269514722,
            None,
            [0, -1.959963984540054],
        ),
        ("frobenius", [[3, 0], [0, 4]], 5, None, [[0.6, 0], [0, 0.8]]),
        ("nuclear", [[3, 0], [4, 5]], 80**0.5, None, [[0.6, -0.8], [0.8, 0.6]]),
        ("spectral", [[3, 0], [4, 5]], 45**0.5, None, [[0.3, -0.4], [0.4, 0.3]]),
        ("nuclear", [[1, 2, 2], [2, 4, 4]], 45**0.5, None, [[0, 0.6, 0.8], [0, 0, 0]]),
        ("tv", W, 11, [1, -0.5, 0], [-1, 1.5, -0.5, 0]),
        ("tv; shape-rows: 2; shape-columns: 2", W, 16, [1, 0, 0, -0.5], [-1, 1.5, 0, -0.5]),
        (
            "tv-isotropic; shape-rows: 2; shape-columns: 2",
            W,
            10**0.5 + 12,
            [0.6, -0.8, 0, 0, 0, 0, 0, 0],
            [0.2, 0.6, -0.8, 0],
        ),
        ("trend", W, 7, [-1, 0.5], [-1, 2.5, -2, 0.5]),
        ("wavelet", W, 7 * ROOT_HALF + 4.5, [0, 0, 1], [0.5, 0.5, -0.5, -0.5]),
        ("wavelet", [1, 4, 0], 3 * ROOT_HALF + 2.5, [0, 1], [0.5, 0.5, -ROOT_HALF]),
        ("wavelet; shape-rows: 2; shape-columns: 2", W, 8.5, [0, 1, 0], [0.5, 0.5, -0.5, -0.5]),
        (OPERATOR, W, 2, [-1], [-2, 1, 0, 0]),
    ],
)
def test_each_norm_and_its_dual_ball(penalty, w, norm, a, pull):
    w, pull = np.array(w, float), np.array(pull, float)
    n, lambda_ = len(w), 0.001
    write_column("data", w)
    intercept = ",".join(["0"] * (w.size // n))
    write_model(
        f"identity: yes; intercept: no; penalty: {penalty}", lambda_, intercept, w, lambda_ * norm
    )

    def write_stretched(by):
        terms = [{"term": 0, "vector": [by * lambda_ * x for x in a]}] if a else []
        write_proof(lambda_, -n * by * lambda_ * pull, terms=terms)

    write_stretched(1)
    dual = lambda_ * np.sum(pull * w) - n * lambda_**2 * np.sum(pull**2) / 2
    assert proved_gap() == approx(lambda_ * norm - max(dual, 0), rel=1e-12)
    write_stretched(1 + 1e-9)
    assert "infeasible" in certify("--tol", 1, status=5).stderr


# X = I and y = (3, 1), without a penalty, so that u = w - y and q = -u / 2.
@pytest.mark.parametrize(
    "lines, w, multipliers, infeasible",
    [
        ("upper: 2", [2, 1], {}, [2.000001, 1]),
        ("lower: -inf 2", [3, 2], {}, [3, 1.999999]),
        ("simplex: yes", [1, 0], {"simplex": 1}, [1.5, -0.5]),
        ("simplex: yes", [1, 0], {"simplex": 1}, [0.999999, 0]),
        ("l1-ball: 3", [2.5, 0.5], {"l1_ball": 0.25}, [2.5, 0.500001]),
        (f"l2-ball: {2.5**0.5}", [1.5, 0.5], {"l2_ball": 0.5}, [1.5, 0.500001]),
        ("penalty: l1; factors: 0 inf", [3, 0], {}, [3, 1e-30]),
        ("refit: yes; support-sizes: 1; supports: 2", [0, 1], {}, [1e-30, 1]),
    ],
)
def test_each_constraint(lines, w, multipliers, infeasible):
    y = np.array([3, 1])
    write_column("data", y)
    lines = "identity: yes; intercept: no;" + lines
    write_model(lines, 0, 0, w, np.sum((w - y) ** 2) / 4)
    write_proof(0, w - y, **multipliers)
    certify("--tol", 1e-15)
    assert run("verify", "model", "data").stderr == ""
    for name, value in multipliers.items():
        for factor in 0, -1, 2:
            write_proof(0, w - y, **{name: factor * value})
            certify(status=5)
    write_model(lines, 0, 0, infeasible, np.sum((infeasible - y) ** 2) / 4)
    assert "coefficient" in run("verify", "model", "data", status=5).stderr


@pytest.mark.parametrize(
    "penalty, lambda_, w, value",
    [("mcp", 0.5, [3, 0.75], 0.65625), ("scad", 0.6, [3, 0.4], 1.086), ("l0", 1, [3, 0], 1)],
)
def test_stationarity(penalty, lambda_, w, value):
    write_libsvm("data", SQUARE, TARGETS)
    objective = (1 - w[1]) ** 2 / 2 + value
    lines = f"penalty: {penalty}"
    write_model(lines, lambda_, 1, w, objective, "stationary")
    assert finding(run("verify", "--tol", 1e-15, "model", "data"))["verdict"] == "stationary"
    write_model(lines, lambda_, 1, w, objective, "optimal")
    assert "claims a gap" in run("verify", "model", "data", status=5).stderr
    for where, intercept, first in ("the intercept", 1.01, 3), ("feature 1", 1, 3.01):
        write_model(lines, lambda_, intercept, [first, w[1]], objective + 5e-5, "stationary")
        assert f"{where} gains a relative 1e-05" in run("verify", "model", "data", status=5).stderr
        run("verify", "--tol", 1.1e-5, "model", "data")


@pytest.mark.parametrize("x_scale", [1e-12, 1, 1e12])
@pytest.mark.parametrize("y_scale", [1e-12, 1, 1e12])
def test_the_verdict_does_not_depend_on_the_units(x_scale, y_scale):
    write_libsvm("data", x_scale * np.array(SQUARE), y_scale * np.array(TARGETS))
    lambda_, w = 0.5 * x_scale * y_scale, np.array([2.5, 0.5]) * y_scale / x_scale
    u = y_scale * np.array([-1, 0, 0, 1])
    write_model("", lambda_, y_scale, w, 1.75 * y_scale**2)
    write_proof(lambda_, u)
    certify("--tol", 1e-14)
    for forged in u * (1 + 1e-9), u + 1e-9 * y_scale, u * (1 - 1e-9):
        write_proof(lambda_, forged)
        certify("--tol", 1e-14, status=5)
    write_model("", lambda_, y_scale, w, 1.75 * y_scale**2 * (1 + 1e-11))
    assert "the objective is" in run("verify", "model", "data", status=5).stderr


def test_a_mean_that_dwarfs_the_spread_hides_nothing():
    shift = 2.0**40
    X = [*(np.array(SQUARE) + shift), [0, 7]]  # the last row weighs nothing, and is sparse
    write_libsvm("data", X, [*(np.array(TARGETS) + shift), 1e30])
    write_column("weights", [1, 1, 1, 1, 0])
    lines = "weights: weights; standardize: yes"
    write_model(lines, 0.5, 1 - 2 * shift, [2.5, 0.5], 1.75)
    write_proof(0.5, [-1, 0, 0, 1, 1e30])
    certify("--tol", 1e-9)
    write_proof(0.5, [-1.000001, 0, 0, 1.000001, 0])
    certify(status=5)
    # Within the allowance, but times the targets' mean it would add 4 to the textbook dual value.
    write_model(lines, 0.5, 1 - shift, [2, 0], 2)
    write_proof(0.5, np.array([-1, 0, 0, 1, 0]) - 4e-12)
    assert "proves a relative gap of 0.05" in certify(status=5).stderr


def test_cancelling_coefficients_buy_no_allowance():
    write_libsvm("data", [[x, x] for x in (1, 1, -1, -1)], TARGETS)
    write_model("penalty: none", 0, 1, [1e30, -1e30], 5)
    write_proof(0, [-1, 1, -1, 1])
    certify(status=5)


def test_constant_empty_and_distant_columns():
    rows = zip(TARGETS, SQUARE, strict=True)
    Path("data").write_text("".join(f"{y} 1:{a} 5:0.1 2000000000:{b}\n" for y, (a, b) in rows))
    for penalty in "l1", "group --plus l1=0.1", "slope", "ridge --nonnegative --l2-ball 1":
        options = "--penalty", *penalty.split(), "--standardize", "-l", 0.1
        run("fit", *options, "--certificate", "proof", "-o", "model", "data")
        assert finding(certify())["verdict"] == "optimal"


def test_the_null_objective_has_its_best_intercept():
    write_libsvm("data", [[0], [0], [0], [1]], [1, 2, 3, 3])
    lines = "loss: multinomial; offset: offset"
    write_column("offset", [[1e6, 0, -1e6]] * 4)
    best = math.log(2)
    write_model(lines, 1, f"-1e6,0,{1e6 + best}", [[0, 0, 0]], entropy(0.25, 0.25, 0.5))
    write_proof(1, np.zeros((4, 3)))
    assert float(finding(certify("--tol", 1))["relative_gap"]) == approx(1)
    # The median of y - offset is 2, which leaves a mean absolute residual of 1.
    write_libsvm("data", [[0], [0], [1]], [1, 3, 7])
    write_column("offset", [0, 1, 3])
    write_model("loss: absolute; offset: offset", 0.125, 2, [2], 1 / 3 + 0.25)
    write_proof(0.125, [0, 0, 0])
    assert float(finding(certify("--tol", 1))["relative_gap"]) == approx(1 / 3 + 0.25)


def test_rounding_at_a_tiny_lambda_is_forgiven():
    X, y = regression()
    write_libsvm("data", X, np.zeros(60))
    write_column("targets", np.c_[y, y * X[:, 4], X[:, 5] ** 2])
    for penalty in "nuclear", "spectral", "group", "slope":
        files = "data", "targets"
        run(
            "fit", "--penalty", penalty, "-r", 1e-9, "--certificate", "proof", "-o", "model", *files
        )
        run("verify", "--certificate", "proof", "model", *files)


@pytest.fixture
def path():
    write_libsvm("data", *regression())
    run("path", "--n-lambdas", 3, "--certificate", "proof", "-o", "model", "data")
    return json.loads(Path("proof").read_text())


def test_any_layout_of_the_certificate(path):
    path["note"] = {"a": [1, "]}\N{SNOWMAN}", None]}
    for layout in {"indent": 2, "sort_keys": True}, {"separators": (",", ":")}:
        Path("proof").write_text(json.dumps(path, **layout))
        assert certify().stdout.count("optimal") == 3


def change(key, how):
    return lambda fits: fits[2].update({key: how(fits[2].get(key))})


@pytest.mark.parametrize(
    "forge, cause",
    [
        (change("dual_point", lambda u: [1.01 * x for x in u]), "fit 3: the dual point is infeas"),
        (change("dual_point", lambda u: [x + 1e-6 for x in u]), "weighted sum"),
        (change("dual_point", lambda u: [0.9 * x for x in u]), "proves a relative gap"),
        (change("dual_point", lambda u: u[::-1]), "fit 3: "),
        (change("dual_point", lambda u: [1e308 * np.sign(x) for x in u]), "infeasible"),
        (change("dual_point", lambda u: u[1:]), "59 x 1"),
        (change("dual_point", lambda u: [[x, x] for x in u]), "60 x 2"),
        (change("dual_point", lambda u: None), "no dual point"),
        (change("lambda", lambda x: 1.001 * x), "is for lambda"),
        (change("primal", lambda x: 0.999 * x), "another model"),
        (change("dual", lambda x: 1.001 * x), "neither the model's nor proved"),
        (change("l1_ball", lambda _: 1), "has no set"),
        (change("terms", lambda _: [{"term": 1, "vector": [0]}]), "a term that the problem lacks"),
        (lambda fits: fits.pop(), "certificate only 2"),
        (lambda fits: fits.append(fits[0]), "model only 3"),
        (lambda fits: fits.reverse(), "fit 1: the certificate is for lambda"),
    ],
)
def test_a_forged_certificate(path, forge, cause):
    forge(path["fits"])
    Path("proof").write_text(json.dumps(path))
    assert cause in certify(status=5).stderr


@pytest.mark.parametrize(
    "old, new",
    [
        (r"(\d 3) \S+\n$", r"\1 7\n"),
        (r"(fit 3: lambda)=\S+", r"\1=1e-9"),
        (r"intercept=\S+", "intercept=0"),
        (r"objective=\S+", "objective=NA"),
        ("penalty: l1", "penalty: ridge"),
        ("loss: squared", "loss: huber"),
        ("intercept: yes", "intercept: no"),
        ("standardize: no", "standardize: yes"),
        ("standardize: no", "lower: 0"),
    ],
)
def test_a_forged_model(path, old, new):
    Path("model").write_text(re.sub(old, new, Path("model").read_text()))
    certify(status=5)
    run("verify", "-o", "report", "model", "data", status=5)
    assert not Path("report").exists()


def test_other_data(path):
    X, y = regression()
    for other, targets in (X, y + (np.arange(60) == 7) * 1e-6), (np.c_[X, y], y), (X[1:], y[1:]):
        write_libsvm("data", other, targets)
        certify(status=5)


def test_without_a_certificate_an_unfinished_model_gets_a_warning():
    write_libsvm("data", *regression())
    options = "--solver", "ista", "--max-iter", 1, "--certificate", "proof"
    run("fit", *options, "-o", "model", "data", status=4)
    done = run("verify", "model", "data")
    assert "warning" in done.stderr and finding(done)["verdict"] == "unproved"
    certify(status=5)


@pytest.mark.parametrize(
    "options",
    [
        "-l 0",
        "--solver ista",
        "--nonnegative -l 0",
        "--loss huber",
        "--refit -r 0.3",
        "--penalty ridge",
    ],
)
def test_a_smooth_model_proves_itself(options):
    write_libsvm("data", *regression())
    run("fit", *options.split(), "--tol", 1e-9, "-o", "model", "data")
    assert run("verify", "--tol", 1e-6, "model", "data").stderr == ""


def test_weights_and_offsets_are_found_by_name():
    X, y = regression()
    Path("job").mkdir()
    write_libsvm("data", X, y)
    write_column("job/my weights", np.arange(60) % 3)
    write_column("job/offset", X[:, 0] ** 2)
    sides = "--weights", "my weights", "--offset", "offset"
    run("fit", *sides, "--certificate", "../proof", "-o", "model", "../data", cwd="job")
    command = "verify", "--certificate", "proof", "job/model", "data"
    run(*command)
    Path("job/my weights").rename("moved")
    assert "--weights" in run(*command, status=1).stderr
    run(*command, "--weights", "moved")
    run(*command, "--weights", write_column("ones", np.ones(60)), status=5)


@pytest.mark.parametrize("vast", [1e12, 1e20])
@pytest.mark.parametrize(
    "lines, vectors",
    [
        (
            "penalty: tv; shape-rows: 2; shape-columns: 2",
            [[1, -1, -1, 1]],
        ),  # once round the four cells
        ("penalty: tv; plus: tv; plus-weights: 1e20", [[1, 1, 1], [-1, -1, -1]]),
    ],
)
def test_vast_vectors_that_cancel_buy_no_allowance(lines, vectors, vast):
    """w = 0 has the objective 1/2, and w = 1 has 0."""
    write_libsvm("data", np.eye(4), np.ones(4))
    write_model(f"intercept: no; {lines}", 1e20, 0, np.zeros(4), 0.5)
    terms = [{"term": t, "vector": [vast * x for x in a]} for t, a in enumerate(vectors)]
    write_proof(1e20, -np.ones(4), terms=terms)
    assert "cancel" in certify(status=5).stderr


@pytest.mark.parametrize("apart, lambda_", [(1e-7, 1e5), (1e-9, 1e3), (1e-7, 1e9)])
def test_vectors_that_cancel_hide_no_fit_by_collinear_features(apart, lambda_):
    """w = 0 has the objective 1/2, and w = 1 / apart has 0."""
    common, y = np.array(SQUARE).T
    write_libsvm("data", np.c_[common + apart * y, np.zeros((4, 2)), -common], y)
    lines = "intercept: no; penalty: tv; shape-rows: 2; shape-columns: 2"
    write_model(lines, lambda_, 0, np.zeros(4), 0.5)
    write_proof(lambda_, -y, terms=[{"term": 0, "vector": [lambda_ * x for x in (1, -1, -1, 1)]}])
    assert "cancel" in certify(status=5).stderr


def test_rounding_in_a_vast_penalty_does_not_widen_the_tolerance():
    """The optimum is w = (1, 1). The last bit of w = (3, 3) makes nearly all the objective."""
    write_libsvm("data", np.eye(2), np.ones(2))
    w = np.array([3, np.nextafter(3, 4)])
    write_model("intercept: no; penalty: tv", 1e30, 0, w, 2 + 1e30 * (w[1] - w[0]))
    write_proof(1e30, [0, 0])
    assert "proves a relative gap" in certify(status=5).stderr
