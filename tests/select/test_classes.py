"""--one-vs-rest, --class-weights and -C, against the two-class fits that they stand for."""

import json
from pathlib import Path

import numpy as np
import pytest
from conftest import read_model, read_table, regression, run, solve, write_column, write_libsvm
from pytest import approx
from scipy.special import expit

X, SCORE = regression(rows=45, features=5)
y = np.digitize(SCORE + 4 * np.sin(range(45)), [3, 8]) * 2 + 1
LABELS = (1, 3, 5)


@pytest.fixture(autouse=True)
def data(in_scratch_directory):
    write_libsvm("data", X, y)
    for label in LABELS:
        write_libsvm(f"is{label}", X, y == label)
    write_column("grid", [0.1, 0.02])


def printed(*words):
    return np.loadtxt(run("predict", *words, "model", "data").stdout.splitlines())


@pytest.mark.parametrize(
    "words",
    [
        "--loss hinge --penalty ridge",
        "--loss squared-hinge --standardize --nonnegative",
        "--loss logistic --plus tv=0.01",
        "--loss logistic --penalty slope",
        "--loss logistic --penalty mcp",
    ],
)
def test_each_class_gets_its_own_fit_and_proof(words):
    path = ("path", *words.split(), "--lambdas", "grid", "--tol", 1e-9)
    asked = ["--one-vs-rest"] * ("logistic" in words)
    run(*path, *asked, "--certificate", "proof", "-o", "model", "data")
    model, parts = read_model("model"), [solve(*path, f"is{label}") for label in LABELS]
    assert model.header["proxfit-model"] == "2" and model.header["classes"] == "1 3 5"
    for c, part in enumerate(parts):
        assert model.coefficients[:, c::3] == approx(part.coefficients, abs=1e-4)
    assert model.numbers("objective") == approx(sum(part.numbers("objective") for part in parts))
    verdicts = run("verify", "--certificate", "proof", "model", "data").stdout
    assert verdicts.count("stationary" if "mcp" in words else "optimal") == 2


def test_verify_rejects_one_bad_class():
    run("fit", "--loss", "squared-hinge", "--certificate", "proof", "-o", "model", "data")
    assert "optimal" in run("verify", "model", "data").stdout
    proof = json.loads(Path("proof").read_text())
    for row in proof["fits"][0]["dual_point"]:
        row[2] /= 2
    Path("proof").write_text(json.dumps(proof))
    assert "class '5'" in run("verify", "--certificate", "proof", "model", "data", status=5).stderr
    write_libsvm("other", X, np.where(np.arange(45) == 0, 6 - y + 2 * (y == 3), y))
    run("verify", "model", "other", status=5)


def test_predictions_and_scores():
    offset = write_column("offset", np.cos(np.arange(135)).reshape(45, 3))
    run("fit", "--loss", "logistic", "--one-vs-rest", "--offset", offset, "-o", "model", "data")
    run("verify", "model", "data")
    z = printed("--offset", offset)
    assert list(printed("--offset", offset, "--type", "class")) == list(z.argmax(1) * 2 + 1)
    shares = expit(z) / expit(z).sum(1)[:, None]
    assert printed("--offset", offset, "--type", "response") == approx(shares)
    scores = run("predict", "--score", "--offset", offset, "model", "data").stdout.split()
    loss = np.logaddexp(0, np.where(y[:, None] == LABELS, -z, z)).sum() / 45
    assert float(scores[1]) == approx(loss) == read_model("model").numbers("loss")[0]
    run("fit", "--loss", "hinge", "-o", "model", "data")
    assert "no probabilities" in run("predict", "--type=response", "model", "data", status=2).stderr
    assert "class" in run("coef", "model").stdout and "<svg" in run("plot", "model").stdout


def test_the_grid_and_the_cv_score_cover_all_classes():
    def lambda_max(file):
        return float(run("info", "--loss=squared-hinge", file).stdout.split("max\t")[1].split()[0])

    largest = max(lambda_max(f"is{label}") for label in LABELS)
    path = solve("path", "--loss=squared-hinge", "--n-lambdas", 2, "data")
    assert path.numbers("lambda")[0] == approx(largest) == lambda_max("data")

    def curve(file):
        given = ("--fold-ids", write_column("folds", np.arange(45) % 3), "--lambdas", "grid")
        run("cv", "--loss=squared-hinge", *given, "--tol", 1e-12, "--table", "table", file)
        return read_table("table")["cv_mean"]

    assert curve("data") == approx(sum(curve(f"is{label}") for label in LABELS), rel=1e-5)
    assert "3 classes" in run("cv", "--loss=hinge", "--metric=auc", "data", status=2).stderr


def test_shards_and_refits_keep_the_classes_apart():
    words = ("path", "--loss=squared-hinge", "--refit", "--upper=2", "--lower=-2", "--tol=1e-10")
    for shard in "12":
        run(*words, "--lambdas", "grid", "--shard", f"{shard}/2", "-o", shard, "data")
    run("merge", "-o", "model", "1", "2")
    assert run("verify", "--tol", 1e-6, "model", "data").stdout.count("optimal") == 2


def test_two_classes_need_one_fit_and_measurements_get_none():
    words = ("fit", "--loss", "hinge")
    assert run(*words, "--one-vs-rest", "is1").stdout == run(*words, "is1").stdout
    assert "third label" in run(*words, write_libsvm("real", X, SCORE), status=3).stderr


@pytest.mark.parametrize("loss", ["multinomial", "squared-hinge"])
@pytest.mark.parametrize("rule", ["balanced", "5=3,1.0=0.5"])
def test_class_weights_multiply_the_weights_of_rows(loss, rule):
    own = np.arange(45) % 3 + 1
    totals = np.bincount(y, own)[1::2]
    by_class = totals.mean() / totals if rule == "balanced" else np.array([0.5, 1, 3])
    words = ("fit", "--loss", loss, "--tol", 1e-12, "data", "--weights")
    right = solve(*words, write_column("product", own * by_class[y // 2]))
    run(*words, write_column("own", own), "--class-weights", rule, "-o", "model")
    assert read_model("model").coefficients == approx(right.coefficients, abs=1e-5)
    assert "optimal" in run("verify", "--tol", 1e-6, "model", "data").stdout


def test_the_cost_counts_weighted_rows():
    words = ("fit", "--loss", "logistic", "-C", 2, "is1")
    assert solve(*words).numbers("lambda") == approx(1 / 90)
    weighted = solve(*words, "--class-weights", "1=4")
    assert weighted.numbers("lambda") == approx(0.5 / (45 + 3 * sum(y == 1)))


@pytest.mark.parametrize(
    "words, message",
    [
        ("--one-vs-rest", "needs --loss logistic"),
        ("--class-weights balanced", "has classes"),
        ("--loss hinge --class-weights 2=1", "names '2', but"),
        ("--loss hinge --class-weights 1=1,1=2", "twice"),
        ("--loss hinge --class-weights 1=0", "positive"),
        ("--loss hinge --class-weights even", "'balanced'"),
        ("--loss hinge --l1-ball 1", "one against the rest"),
        ("-C 1 -l 1", "exclude each other"),
    ],
)
def test_mistakes_are_named(words, message):
    assert message in run("fit", *words.split(), "data", status=2).stderr
