"""The Cox loss from the command line, against R's survival and glmnet (survival/reference.R)."""

import json
from pathlib import Path

import numpy as np
import pytest
from conftest import read_model, read_table, run, solve, write_column, write_libsvm

FOLDER = Path(__file__).with_name("survival")
DATA = FOLDER / "data.csv"
RIGHT = json.loads((FOLDER / "reference.json").read_text())
TABLE = np.genfromtxt(DATA, delimiter=",", names=True, dtype=None, encoding="ascii")
X = np.column_stack([TABLE[name] for name in "abcd"])
STOP, STATUS = TABLE["stop"], TABLE["status"]
COX = ("--loss", "cox")
PLAIN = (*COX, "--target", "stop,status", "--ignore", "start,site,weight,shift")
WHOLE = (*COX, "--target", "start,stop,status", "--strata", "@site", "--weights", "@weight")
WHOLE += ("--offset", "@shift")


def numbers(text):
    return np.array([line.split("\t") for line in text.splitlines()], float)


def verdicts(*arguments):
    rows = run("verify", *arguments).stdout.splitlines()[1:]
    return {" ".join(row.split("\t")[5::2]) for row in rows}


def write_table(**columns):
    rows = zip(*columns.values(), strict=True)
    lines = [",".join(columns), *(",".join(map(str, row)) for row in rows)]
    Path("d.csv").write_text("\n".join(lines) + "\n")
    return (*COX, "--target", "stop,status", "d.csv")


@pytest.mark.parametrize("ties", ["efron", "breslow"])
@pytest.mark.parametrize(("name", "problem"), [("plain", PLAIN), ("whole", WHOLE)])
def test_it_matches_coxph(name, problem, ties):
    right = RIGHT[f"{name}-{ties}"]
    options = ("--ties", ties, "--penalty", "none", "--tol", 1e-10, "--certificate", "c")
    assert run("fit", *problem, *options, "-o", "m", DATA).stderr == ""
    model = read_model("m")
    assert model.header["proxfit-model"] == "2" and model.header["intercept"] == "no"
    assert np.allclose(model.coefficients.ravel(), right["w"], 0, 2e-5)
    assert np.isclose(model.numbers("objective")[0], right["loss"], 1e-9)
    assert verdicts("--certificate", "c", "m", DATA) == verdicts("m", DATA) == {"optimal rigorous"}
    scores = dict(line.split() for line in run("predict", "--score", "m", DATA).stdout.splitlines())
    assert list(scores) == ["loss", "concordance"]
    assert np.allclose([*map(float, scores.values())], [right["loss"], right["concordance"]], 1e-8)
    curves = numbers(run("predict", "--type", "survival", "--times", "0.5,3,7.5", "m", DATA).stdout)
    assert np.allclose(curves[:4].ravel(), right["survival"], 0, 2e-5)


@pytest.mark.parametrize("ties", ["efron", "breslow"])
def test_it_matches_glmnet(ties):
    options = ("--ties", ties, "--standardize", "--l1-ratio", 0.5, "-l", 0.1, "--tol", 1e-11)
    w = solve("fit", *WHOLE, *options, DATA).coefficients.ravel()
    assert np.allclose(w, RIGHT[f"glmnet-{ties}"], 0, 1e-4)


def minus_log_likelihood(z, rows):
    """Under Breslow's ties."""
    events = np.flatnonzero(rows & (STATUS == 1))
    return sum(np.log(np.exp(z[rows & (STOP[i] <= STOP)]).sum()) - z[i] for i in events)


def test_cv_scores_the_grouped_partial_likelihood():
    folds = np.arange(len(X)) % 3
    problem = (*PLAIN, "--ties", "breslow", "--tol", 1e-11)
    grid = ("--lambdas", write_column("l", [0.1]), "--fold-ids", write_column("f", folds))
    run("cv", *problem, *grid, "--table", "t", "-o", "m", DATA)
    total = 0
    for fold in range(3):
        weights = write_column("w", folds != fold)
        z = X @ solve("fit", *problem, "-l", 0.1, "--weights", weights, DATA).coefficients.ravel()
        total += minus_log_likelihood(z, folds >= 0) - minus_log_likelihood(z, folds != fold)
    assert np.isclose(read_table("t")["cv_mean"][0], total / len(X), 1e-6)


def test_the_other_commands_take_it():
    run("cv", *WHOLE, "--auto", "--metric", "concordance", "--folds", 3, "--table", "t", DATA)
    assert 0.6 < read_table("t")["cv_mean"].max() < 0.9
    assert run("stability", *PLAIN, "--repeats", 5, DATA).stdout.splitlines()[1].split()[1] == "a"
    path = ("path", *WHOLE, "--n-lambdas", 4, DATA)
    run(*path, "-o", "whole", "--certificate", "c", "--compact")
    assert verdicts("--strict", "--certificate", "c", "whole", DATA) == {"optimal rigorous"}
    assert "<svg" in run("plot", "whole").stdout and "intercept" not in run("coef", "whole").stdout
    for shard in (1, 2):
        run(*path, "--shard", f"{shard}/2", "-o", shard)
    run("merge", 1, 2, "-o", "merged")
    curves = ("predict", "--type", "survival", "--times", "2,6")
    whole, merged = (numbers(run(*curves, model, DATA).stdout) for model in ("whole", "merged"))
    assert whole.shape == (len(X), 8) and np.allclose(whole, merged, 0, 1e-2)


def test_sparse_data_takes_its_times_and_strata_from_files():
    write_libsvm("x", X, STATUS)
    np.savetxt("y", np.c_[STOP, STATUS])
    np.savetxt("s", TABLE["site"], "%s")
    run("fit", *COX, "--strata", "s", "-l", 0.02, "-o", "sparse", "x", "y")
    run("fit", *PLAIN, "--strata", "s", "-l", 0.02, "-o", "dense", DATA)
    assert verdicts("sparse", "x", "y") == {"optimal rigorous"}
    curves = ("predict", "--type", "survival", "--times", 4)
    assert "give these rows' with --strata" in run(*curves, "sparse", "x", status=2).stderr
    sparse = numbers(run(*curves, "--strata", "s", "sparse", "x").stdout)
    assert np.allclose(
        sparse, numbers(run(*curves, "--strata", "s", "dense", DATA).stdout), 0, 1e-3
    )
    Path("s").write_text("north\n" * 2 + "west\n" * (len(X) - 2))
    refusal = run(*curves, "--strata", "s", "sparse", "x", status=3).stderr
    assert "s:3: the model has no baseline hazard for the stratum 'west'" in refusal


def test_a_long_path_thins_its_baseline_and_says_so():
    random = np.random.default_rng(0)
    x = random.normal(size=5000)
    problem = write_table(stop=random.exponential(np.exp(-x)), status=[1] * len(x), x=x)
    run("path", "--lambdas", write_column("l", [0.01]), "-o", "path", *problem)
    run("fit", "-l", 0.01, "-o", "fit", *problem)
    curves = ("predict", "--type", "survival", "--times", 1)
    thinned, exact = run(*curves, "path", "d.csv"), run(*curves, "fit", "d.csv")
    assert "keeps its baseline hazard at only" in thinned.stderr and exact.stderr == ""
    assert np.allclose(numbers(thinned.stdout), numbers(exact.stdout), 0, 2e-3)


@pytest.mark.parametrize("solver", ["cd", "ista", "fista", "three-operator"])
def test_the_named_solvers_agree(solver):
    problem = (*WHOLE, "-l", 0.05, "--free", "c", DATA)
    named = solve("fit", "--solver", solver, *problem).numbers("objective")
    assert np.allclose(named, solve("fit", *problem).numbers("objective"), 2e-6)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("fit --solver admm", "has no prox; these can: auto, cd, ista, fista"),
        ("fit --solver douglas-rachford", "has no prox"),
        ("fit --solver sgd", "not a sum over rows"),
        ("fit --solver saga", "--solver saga cannot take"),
        ("cv --leave-one-out", "needs a loss that is a sum over rows"),
        ("cv --metric mse", "does not suit --loss cox"),
        ("cv --metric C", "concordance"),
        ("fit --ties exact", "efron"),
    ],
)
def test_what_cannot_take_it_says_so(options, message):
    assert message in run(*options.split(), *PLAIN, DATA, status=2).stderr


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("0,1,1\n3,3,0\n", "y:2: the stop, 3, is not after the start, 3"),
        ("1,0\n2,0\n", "y: there are no events"),
        ("1,1\n2,2\n", "y:2: the status is 2, but must be 1 for an event or 0 for a censored"),
        ("1,1\n2,2\n", "for R's coding, with 1 for censored and 2 for an event, subtract 1"),
        ("1,4\n0,7\n", "the status comes last"),
        ("1,0.5\n2,1\n", "y:1: the status is 0.5"),
        ("1\n2\n", "takes the targets time,status or start,stop,status, not 1 column"),
    ],
)
def test_bad_targets_are_refused_at_their_line(rows, message):
    Path("y").write_text(rows)
    assert message in run("fit", *COX, write_libsvm("x", X[:2], [0, 0]), "y", status=3).stderr


def test_monotone_likelihood_is_like_separation():
    spared = (STATUS == 0) & (X[:, 1] > 0)
    problem = write_table(stop=STOP, status=STATUS, a=X[:, 0], spared=spared * 1)
    done = run("fit", "--penalty", "none", "--certificate", "c", "-o", "m", *problem)
    assert "no finite optimum for feature 'spared':" in done.stderr
    assert verdicts("--certificate", "c", "m", "d.csv") <= {"optimal rigorous", "optimal rounded"}
    problem = write_table(stop=np.arange(20), status=[1] * 20, x=-np.arange(20))
    assert "rank every event above" in run("fit", "--penalty", "none", *problem, status=4).stderr


def test_a_status_may_be_logical_and_all_levels_may_be_free():
    problem = write_table(stop=STOP, status=STATUS == 1, site=TABLE["site"], a=X[:, 0])
    assert run("fit", "--auto", "--penalty", "none", "-o", "m", *problem).stderr == ""
    assert verdicts("m", "d.csv") == {"optimal rigorous"}


def test_matched_pairs_give_conditional_logistic_regression():
    case = np.arange(len(X)) % 2
    pairs = dict(stop=[1] * len(X), status=case, pair=np.arange(len(X)) // 2)
    problem = write_table(**pairs, a=X[:, 0], b=X[:, 1])
    options = ("--penalty", "none", "--tol", 1e-10)
    run("fit", *options, "--strata", "@pair", "-o", "m", *problem)
    assert verdicts("m", "d.csv") == {"optimal rounded"}
    signs = np.resize([1, -1], len(X) // 2)
    write_libsvm("x", signs[:, None] * (X[1::2, :2] - X[::2, :2]), signs)
    right = solve("fit", *options, "--loss", "logistic", "--no-intercept", "x").coefficients
    assert np.allclose(read_model("m").coefficients, right, 0, 1e-4)


def test_means_outliers_and_columns_that_the_strata_absorb_do_no_harm():
    site, far = (TABLE["site"] == "north") * 1, np.argmin(np.where(STATUS == 1, STOP, np.inf))
    plain = write_table(stop=STOP, status=STATUS, site=site, a=X[:, 0])
    options = ("fit", "--penalty", "none", "--strata", "@site", "--tol", 1e-9)
    right = solve(*options, *plain).coefficients[0, 0]
    moved = write_table(
        stop=[*STOP, 0.5],
        status=[*STATUS, 1],
        site=[*site, site[far]],
        a=np.r_[X[:, 0], 1e4] + 1e6,
        again=[*site, site[far]],
    )
    assert run(*options, "--certificate", "c", "-o", "m", *moved).stderr == ""
    assert np.allclose(read_model("m").coefficients.ravel(), [right, 0], 1e-3, 0)
    assert verdicts("--certificate", "c", "m", "d.csv") <= {"optimal rigorous", "optimal rounded"}


@pytest.mark.parametrize("key", ["dual_point", "anchor"])
def test_a_forged_certificate_is_rejected(key):
    run("fit", *WHOLE, "-l", 0.05, "--certificate", "c", "-o", "m", DATA)
    certificate = json.loads(Path("c").read_text())
    certificate["fits"][0][key][3] += 0.3
    Path("c").write_text(json.dumps(certificate))
    assert "its anchor gives" in run("verify", "--certificate", "c", "m", DATA, status=5).stderr


def test_strata_named_without_the_at_sign_get_a_hint():
    Path("d.csv").write_text("time,status,x,site\n1,1,0,a\n2,1,1,a\n3,0,0,b\n4,1,2,b\n")
    options = "fit", "--loss", "cox", "--target", "time,status", "--auto", "d.csv"
    assert "write @site" in run(*options, "--strata", "site", status=1).stderr
    assert "@" not in run(*options, "--strata", "sites", status=1).stderr
