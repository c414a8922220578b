"""--linear and --monotone, against SciPy's solvers and closed forms."""

import json
from pathlib import Path

import numpy as np
import pytest
import scipy.io
from conftest import read_model, regression, run, solve, write_libsvm
from scipy.optimize import LinearConstraint, linprog, minimize

INF = np.inf
X, Y = regression()
SUM, ORDER = np.ones(8), np.eye(8)[1] - np.eye(8)[0]
ROWS = np.array([SUM, ORDER, -3 * SUM, np.eye(8)[2]]), [1, 0, -3, -INF], [1, INF, 0, 0.5]


def constrain(A, lower, upper):
    scipy.io.mmwrite("a.mtx", np.array(A, float), symmetry="general")
    np.savetxt("bounds", np.c_[lower, upper])
    return "--linear", "a.mtx", "--linear-bounds", "bounds"


def assert_feasible(W, A, lower, upper):
    image, slack = np.dot(A, W).T, 1e-12 * (np.abs(A) @ np.abs(W)).T
    assert np.all(image >= lower - slack) and np.all(image <= upper + slack)


def certified(command, data, *options):
    """The model, and the set of verify's grades of proof."""
    assert not run(command, "-o", "m", "--certificate", "c", *options, data).stderr
    rows = [
        row.split("\t")
        for row in run("verify", "--certificate", "c", "m", data).stdout.splitlines()
    ]
    assert all("optimal" in row for row in rows[1:])
    return read_model("m"), {row[rows[0].index("proof")] for row in rows[1:]}


def lasso_optimum(weights, A, lower, upper):
    def objective(x):
        residual = Y - X @ (x[:8] - x[8:])
        slope, both = -X.T @ (residual - residual.mean()) / len(Y), np.r_[weights, weights]
        return residual.var() / 2 + both @ x, np.r_[slope, -slope] + both

    rows = [
        LinearConstraint([np.r_[a, -a]], *ends) for a, *ends in zip(A, lower, upper, strict=True)
    ]
    options = {"ftol": 1e-13, "maxiter": 1000}
    return minimize(
        objective,
        np.zeros(16),
        jac=True,
        method="SLSQP",
        bounds=[(0, None)] * 16,
        constraints=rows,
        options=options,
    ).fun


@pytest.fixture
def data():
    return write_libsvm("d", X, Y)


@pytest.mark.parametrize(
    "solver", ["auto", "ista", "fista", "admm", "douglas-rachford", "three-operator", "saga"]
)
def test_each_solver_reaches_the_optimum_in_the_datas_units(data, solver):
    options = "-l", 2, "--standardize", "--solver", solver, "--tol", 1e-9
    model, _ = certified("fit", data, *options, *constrain(*ROWS))
    independent = (np.delete(part, 2, axis=0) for part in ROWS)
    right = lasso_optimum(2 * X.std(0), *independent)
    assert np.isclose(model.numbers("objective")[0], right, 1e-7)
    assert_feasible(model.coefficients, *ROWS)
    assert 0 < np.count_nonzero(model.coefficients) < 8


@pytest.mark.parametrize("solver", ["auto", "admm", "sgd", "subgradient"])
@pytest.mark.parametrize("iterations", [0, 2])
def test_a_fit_that_is_cut_short_is_feasible(data, solver, iterations):
    options = "-l", 0.5, "--solver", solver, "--max-iter", iterations
    options += () if solver == "sgd" else ("--penalty", "group")
    model = solve("fit", *options, "--tol", 1e-14, *constrain(*ROWS), data, status=4)
    assert_feasible(model.coefficients, *ROWS)


@pytest.mark.parametrize("solver", ["auto", "ista", "fista", "admm", "three-operator"])
def test_whole_groups_are_exactly_zero(data, solver):
    np.savetxt("groups", np.arange(8) // 2)
    options = "--penalty", "group", "--groups", "groups", "-r", 0.7, "--solver", solver
    model, _ = certified("fit", data, *options, *constrain([SUM], [0], [0]))
    assert model.coefficients[:2].all() and not model.coefficients[4:].any()


def test_a_loss_with_a_kink_agrees_with_a_linear_program(data):
    n, (A, lower, upper) = len(Y), ROWS
    fitted = np.c_[X, np.ones(n), np.eye(n), -np.eye(n)]
    rows = np.c_[A, np.zeros((4, 1 + 2 * n))]
    right = linprog(
        np.r_[np.zeros(9), np.ones(2 * n) / n],
        [-rows[1], rows[3]],
        [-lower[1], upper[3]],
        np.r_[fitted, rows[:1]],
        np.r_[Y, 1],
        [(None, None)] * 9 + [(0, None)] * 2 * n,
    )
    model, _ = certified("fit", data, "--loss", "absolute", "--penalty", "none", *constrain(*ROWS))
    assert np.isclose(model.numbers("objective")[0], right.fun, 1e-5)


@pytest.mark.parametrize(
    "others",
    [("--simplex",), ("--l1-ball", 1.5, "--l2-ball", 0.7), ("--plus", "tv=0.3", "--lower", -0.1)],
)
def test_beside_other_constraints(data, others):
    model, _ = certified("fit", data, "-l", 0.1, *others, *constrain(*ROWS))
    assert_feasible(model.coefficients, *ROWS)


def test_a_sum_to_zero_path_starts_at_half_the_range_of_the_gradient(data):
    rows = [SUM], [0], [0]
    model, _ = certified("path", data, "--n-lambdas", 20, *constrain(*rows))
    assert np.isclose(model.numbers("lambda")[0], np.ptp(X.T @ (Y - Y.mean())) / 2 / len(Y), 1e-9)
    assert list(np.count_nonzero(model.coefficients, axis=0)[:2]) == [0, 2]
    assert_feasible(model.coefficients, *rows)


@pytest.mark.parametrize(("penalty", "total"), [("group", 0), ("tv", 0), ("l1", 1)])
def test_a_grid_without_a_closed_form_starts_where_the_fit_begins_to_change(data, penalty, total):
    options = "--penalty", penalty, *constrain([SUM], [total], [total]), data
    top = solve("path", "--n-lambdas", 2, *options).numbers("lambda")[0]
    far, at, below = (solve("fit", "--tol", 1e-9, "-l", top * r, *options) for r in (10, 1, 0.9))
    assert np.allclose(at.coefficients, far.coefficients, atol=0.01)
    assert not np.allclose(below.coefficients, far.coefficients, atol=0.01)


def test_selection_and_refits_keep_the_constraints(data):
    rows = [SUM, ORDER], [0, 0], [0, INF]
    for options in ("--refit",), ("--adaptive",), ("--relax",):
        model = solve("cv", "--n-lambdas", 8, "--folds", 3, *options, *constrain(*rows), data)
        assert_feasible(model.coefficients, *rows)
    assert "frequency" in run("stability", "--n-lambdas", 5, *constrain(*rows), data).stdout


def test_each_class_against_the_rest_has_its_own_multipliers():
    data = write_libsvm("d", X, np.digitize(Y, [4, 9]))
    options = "--loss", "logistic", "--one-vs-rest", "-l", 0.02, *constrain(*ROWS)
    assert_feasible(certified("fit", data, *options)[0].coefficients, *ROWS)
    assert "optimal" in run("verify", "m", data).stdout


def test_verify_needs_no_option_and_rejects_what_is_wrong(data):
    model, _ = certified("fit", data, "-l", 0.5, *constrain(*ROWS))
    assert model.header["proxfit-model"] == "2" and "optimal" in run("verify", "m", data).stdout
    Path("broken").write_text(
        Path("m").read_text().replace("linear-lower: 1 0", "linear-lower: 1 9")
    )
    assert "row 2 of the linear" in run("verify", "broken", data, status=5).stderr
    certificate = json.loads(Path("c").read_text())
    for multipliers in [0, 0, 0, 0], [0, 1, 0, 0], [1]:
        certificate["fits"][0]["linear"] = multipliers
        Path("wrong").write_text(json.dumps(certificate))
        run("verify", "--certificate", "wrong", "m", data, status=5)


def isotonic(y):
    """The largest, over the starts, of the least mean of a run."""
    n = len(y)
    return [
        max(min(y[i:k].mean() for k in range(j + 1, n + 1)) for i in range(j + 1)) for j in range(n)
    ]


@pytest.mark.parametrize(
    "options", [("--categorical", "band"), ("--categorical", "band", "--auto", "--reference")]
)
@pytest.mark.parametrize("way", [1, -1])
def test_monotone_levels_give_isotonic_regression(options, way):
    y = way * (np.arange(25) / 5 + np.random.default_rng(1).normal(size=25))
    lines = [f"{value},{5 * level}" for level, value in enumerate(y, 1)]
    Path("d.csv").write_text("\n".join(["y,band", *lines, *lines, ""]))
    order = "band=up" if way > 0 else "band=down"
    _, proof = certified(
        "fit", "d.csv", "--penalty", "none", "--tol", 1e-10, "--monotone", order, *options
    )
    fitted = way * np.array(run("predict", "m", "d.csv").stdout.split(), float)[:25]
    assert np.allclose(fitted, isotonic(way * y), atol=1e-4) and np.all(np.diff(fitted) >= 0)
    assert len(set(fitted)) == len(set(isotonic(way * y))) and proof == {"rigorous"}


def test_the_missing_level_is_not_ordered():
    Path("d.csv").write_text("y,band\n1,5\n4,10\n2,20\n6,100\n-7,NA\n")
    options = "--categorical", "band", "--missing", "impute", "--monotone", "band=up"
    certified("fit", "d.csv", "--penalty", "none", "--tol", 1e-12, *options)
    fitted = np.array(run("predict", "m", "d.csv").stdout.split(), float)
    assert np.allclose(fitted, [1, 3, 3, 6, -7], atol=1e-4)


def test_only_a_level_that_the_order_lets_run_away_is_warned_of():
    Path("d.csv").write_text("y,band\n0,1\n0,1\n3,2\n1,2\n4,3\n5,3\n")
    options = "fit", "--loss", "poisson", "--penalty", "none", "--categorical", "band", "d.csv"
    assert not run(*options, "--monotone", "band=down").stderr
    assert "finite" in run(*options, "--monotone", "band=up", status=None).stderr


TABLE = "y,a,b,soil\n1,2,0,clay\n4,1,3,sand\n2,0,1,clay\n6,5,2,loam\n3,1,1,sand\n"


def fit_table(matrix, bounds, *options, status=0):
    for name, text in ("d.csv", TABLE), ("a", matrix), ("b", bounds):
        Path(name).write_text(text)
    files = "--linear", "a", "--linear-bounds", "b"
    return run("fit", "-l", 0.01, "--categorical", "soil", *files, *options, "d.csv", status=status)


def test_a_header_names_features_and_columns():
    fit_table("b,a,soil\n1,-1,0\n0,0,1\n", "lower,upper\n-inf,-2\n1,1\n", "-o", "m")
    assert_feasible(
        read_model("m").coefficients, [[-1, 1, 0, 0, 0], [0, 0, 1, 1, 1]], [-INF, 1], [-2, 1]
    )


BANNER = "%%MatrixMarket matrix array real general\n"


@pytest.mark.parametrize(
    ("matrix", "bounds", "message"),
    [
        (BANNER + "% note\n1 2\n1\n1\n", "0 0\n", "a:3: the constraints have 2 columns"),
        ("1,1\n", "0 0\n", "a:1: the constraints have 2 columns"),
        ("a,c\n1,1\n", "0 0\n", "a:1: the data has no column or feature called 'c'"),
        ("soil,soil=clay\n1,1\n", "0 0\n", "a:1: 'soil=clay' names a feature for the second"),
        ("a,b\n1,1\n1,0\n", "-inf inf\n2 1\n", "b:2: the lower bound 2 is above"),
        ("a,b\n1,1\n", "inf inf\n", "b:1: nothing lies"),
        ("a,b\n1,1\n", "0 0\n0 1\n", "b:2: 2 rows of bounds for 1"),
        ("a,b\n1,1\n", "0\n", "b:1: expected 2 columns"),
        ("a,b\n0,0\n", "1 2\n", "proxfit: b:1: the linear constraints are infeasible"),
        (
            "a,b\n1,0\n1,-1\n0,1\n1,1\n",
            "1 inf\n-9 9\n1 inf\n-inf 1\n",
            "meet rows 1, 3 and 4 together\n",
        ),
    ],
)
def test_bad_input_is_refused_with_its_line(matrix, bounds, message):
    assert message in fit_table(matrix, bounds, status=3).stderr


def test_a_conflict_names_the_other_constraints():
    for others in ("--upper", 1), ("--l2-ball", 1), ("--simplex",):
        assert (
            "row 1 within the other" in fit_table("a,b\n1,1\n", "3 4\n", *others, status=3).stderr
        )
    refusal = fit_table("soil=clay,soil=loam\n1,-1\n", "1 2\n", "--monotone", "soil=up", status=3)
    assert "row 1 and soil=clay <= soil=loam together" in refusal.stderr


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (("--monotone", "a=up"), "--categorical"),
        (("--monotone", "soil=sideways"), "NAME=up"),
        (("--monotone", "soil=up,soil=down"), "twice"),
        (("--solver", "cd"), "cannot take linear constraints"),
        (("--penalty", "mcp"), "not convex"),
    ],
)
def test_what_cannot_be_meant_is_a_usage_error(options, message):
    assert message in fit_table("a,b\n1,1\n", "0 0\n", *options, status=2).stderr


def write_columns(columns, y):
    header = ",".join(["y", *"abcdefgh"[: columns.shape[1]]])
    np.savetxt("d.csv", np.c_[y, columns], "%.17g", ",", header=header, comments="")


@pytest.mark.parametrize("upper", [0.3, INF])
@pytest.mark.parametrize("scaling", ["--standardize", "--no-standardize"])
def test_a_twin_that_no_row_tells_apart_is_left_out(upper, scaling):
    a, c, hidden, noise = np.random.default_rng(2).normal(size=(4, 60))
    y = a - c + hidden + noise
    write_columns(np.c_[a, a + 1e-12 * hidden, c], y)
    options = "--penalty", "none", scaling, "--tol", 1e-10, *constrain([[1, 1, 1]], [0.3], [upper])
    assert "without feature 'b'" in run("fit", "-o", "m", *options, "d.csv").stderr
    slope = np.polyfit(a - c, y - 0.3 * c, 1)[0]
    assert np.allclose(read_model("m").coefficients.ravel(), [slope, 0, 0.3 - slope], atol=1e-4)
    assert "optimal" in run("verify", "m", "d.csv").stdout


def test_verify_rejects_leaving_out_a_twin_that_a_row_tells_apart():
    a, c, hidden = np.random.default_rng(2).normal(size=(3, 60))
    write_columns(np.c_[a, a + 1e-12 * hidden, c], a - c + hidden)
    run("fit", "-o", "m", "--penalty", "none", *constrain([[1, 7, 1]], [0.3], [0.3]), "d.csv")
    text = Path("m").read_text()
    assert "dependent" not in text
    run("fit", "-o", "m", "--penalty", "none", *constrain([[7, 7, 1]], [0.3], [0.3]), "d.csv")
    text = Path("m").read_text()
    assert text.count(" 7 7 1") == 1
    Path("m").write_text(text.replace(" 7 7 1", " 7 2 1"))
    assert "leaves out feature 2" in run("verify", "m", "d.csv", status=5).stderr


@pytest.mark.parametrize("digits", [9, 17])
def test_proportions_are_identified_by_a_zero_sum(digits):
    random = np.random.default_rng(3)
    shares, site = random.dirichlet(np.ones(4), 80).round(digits), np.eye(3)[np.arange(80) % 3]
    y = shares @ [3, -1, -2, 0] + site[:, 0] + random.normal(size=80) / 10
    write_columns(np.c_[shares, site], y)
    row = [[1, 1, 1, 1, 0, 0, 0]]
    options = "--penalty", "none", "--tol", 1e-10
    model, _ = certified("fit", "d.csv", *options, *constrain(row, [0], [0]))
    right = np.linalg.lstsq(np.c_[shares[:, :3] - shares[:, 3:], site], y, rcond=None)[0]
    assert np.allclose(model.coefficients.ravel()[:3], right[:3], atol=1e-3)
    assert not run("verify", "m", "d.csv").stderr
    assert (
        "may overlook"
        in run("fit", *options, *constrain(row, [0], [INF]), "d.csv", status=None).stderr
    )


def fit_bands(levels, order, status=0):
    rows = "".join(f'{y},"{level}"\n' for y, level in zip([1, 4, 2, 6], levels, strict=True))
    Path("d.csv").write_text("y,age\n" + rows)
    options = "--categorical", "age", "--penalty", "none", "--tol", 1e-12, "-o", "m"
    return run("fit", *options, "--monotone", order, "d.csv", status=status).stderr


@pytest.mark.parametrize(
    "levels",
    [
        ("<25", "25-29", "30-35", ">35"),
        ("(-Inf,-5]", "(-5,5]", "(5,10]", "(10,100]"),
        ("under 25", "25 to 64", "65 to 99", "100+"),
        ("L1", "L2", "L10", "L11"),
    ],
)
def test_bands_out_of_order_get_a_warning_with_the_option_that_orders_them(levels):
    stated = "age=up:" + ",".join(levels)
    assert f"--monotone '{stated}'" in fit_bands(levels, "age=up")
    assert not fit_bands(levels, stated)
    fitted = np.array(run("predict", "m", "d.csv").stdout.split(), float)
    assert np.allclose(fitted, [1, 3, 3, 6], atol=1e-4)


@pytest.mark.parametrize(
    "levels", [("A1", "A2", "B1", "B2"), ("2020-01-31", "2020-02-01", "2021-01-01", "none")]
)
def test_levels_whose_text_is_in_order_get_no_warning(levels):
    assert not fit_bands(levels, "age=up")


def test_a_list_of_levels_is_checked_and_may_leave_some_free():
    levels = "low", "unknown", "mid", "high"
    assert not fit_bands(levels, "age=down:high,mid,low")
    fitted = np.array(run("predict", "m", "d.csv").stdout.split(), float)
    assert np.allclose(fitted, [1, 4, 2, 6], atol=1e-4)
    for listed, message in ("low,top", "no level 'top'"), ("low,low", "twice"), ("low", "two"):
        assert message in fit_bands(levels, "age=up:" + listed, status=2)
