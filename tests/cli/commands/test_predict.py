"""predict, coef and merge."""

import io
from pathlib import Path

import numpy as np
import pytest
from conftest import read_model, regression, run, solve, write_column, write_libsvm
from pytest import approx
from scipy.special import expit, softmax


def predict(*arguments):
    return np.loadtxt(io.StringIO(run("predict", *arguments).stdout))


def scores(*arguments):
    rows = (line.split("\t") for line in run("predict", "--score", *arguments).stdout.splitlines())
    return {name: float(value.replace("NA", "nan")) for name, value in rows}


def predictor(X, path="model"):
    model = read_model(path)
    intercepts = [float(b) for fit in model.fits for b in fit["intercept"].split(",")]
    return np.squeeze(X @ model.coefficients + intercepts)


def write_table(path, names, *columns):
    rows = [names, *zip(*columns, strict=True)]
    Path(path).write_text("".join(",".join(map(str, row)) + "\n" for row in rows))


def test_a_path_has_a_column_for_each_fit():
    X, y = regression()
    run("path", "--n-lambdas", 4, "-o", "model", write_libsvm("data", X, y))
    assert predict("model", "data") == approx(predictor(X))
    assert predict("--fit", 3, "model", "data") == approx(predictor(X)[:, 2])
    run("predict", "--fit", 5, "model", "data", status=2)


def test_many_rows_and_fits_are_predicted_in_blocks():
    X, y = regression(features=3)
    y = y > 7
    run(
        "path", "--loss", "logistic", "--n-lambdas", 1500, "-o", "model", write_libsvm("data", X, y)
    )
    classes = "predict", "--type", "class", "model"
    rows = run(*classes, write_libsvm("long", np.tile(X, (50, 1)), np.tile(y, 50))).stdout
    assert rows == run(*classes, "data").stdout * 50


def test_regression_scores():
    X, y = regression()
    v = np.arange(60) % 4 / 90
    run("fit", "--loss", "huber", "-o", "model", write_libsvm("data", X, y))
    r = abs(y - predictor(X))
    assert scores("--weights", write_column("v", 7 * v), "model", "data") == approx(
        {
            "loss": v @ np.where(r < 1, r**2 / 2, r - 0.5),
            "mse": v @ r**2,
            "mae": v @ r,
            "r2": 1 - v @ r**2 / (v @ (y - v @ y) ** 2),
        }
    )
    assert np.isnan(scores("model", write_libsvm("flat", X, np.full(60, 0.1)))["r2"])
    for idle in ("--weights", "v"), ("--type", "class"):
        run("predict", *idle, "model", "data", status=2)


def test_two_classes():
    X, y = regression()
    X, positive = X[:, :2].round(-1), y > 7  # few distinct rows, so that the AUC meets ties
    write_table("data.csv", "yab", np.where(positive, "well", "ill"), *X.T)
    run("fit", "--loss", "logistic", "-o", "model", "data.csv")
    z = predictor(X)
    assert predict("--type", "response", "model", "data.csv") == approx(expit(z))
    labels = run("predict", "--type", "class", "model", "data.csv").stdout.split()
    assert labels == list(np.where(z > 0, "well", "ill"))
    found = scores("model", "data.csv")
    assert found["error"] == approx(np.mean((z > 0) != positive)) == 1 - found["accuracy"]
    assert found["auc"] == approx(np.mean(np.sign(z[positive][:, None] - z[~positive]) + 1) / 2)
    assert found["mse"] == approx(np.mean((positive - expit(z)) ** 2))
    write_table("one.csv", "yab", ["well"], [1], [2])
    assert np.isnan(scores("model", "one.csv")["auc"])
    write_table("new.csv", "yab", ["dead"], [1], [2])
    run("predict", "model", "new.csv")
    assert "new.csv:2:" in run("predict", "--score", "model", "new.csv", status=3).stderr
    run("fit", "--loss", "hinge", "-o", "model", "data.csv")
    run("predict", "--type", "response", "model", "data.csv", status=2)


def test_several_classes():
    X, y = regression()
    labels = np.array([-3, 0, 10])
    y = labels[np.digitize(y, [3, 10])]
    run("fit", "--loss", "multinomial", "-o", "model", write_libsvm("data", X, y))
    z = predictor(X)
    assert predict("--type", "response", "model", "data") == approx(softmax(z, axis=1))
    assert predict("--type", "class", "model", "data") == approx(labels[z.argmax(axis=1)])
    assert scores("model", "data")["error"] == approx(np.mean(labels[z.argmax(axis=1)] != y))
    write_libsvm("far", 1e6 * X, y)
    assert predict("--type", "response", "model", "far").sum(axis=1) == approx(1)
    assert run("coef", "model").stdout.startswith(
        "feature\tname\tclass\tcoefficient\tstandardized\n0\t(intercept)\t-3\t"
    )


def test_a_model_with_an_offset_needs_the_new_one():
    X, y = regression()
    write_libsvm("data", X, abs(y).round())
    run(
        "fit",
        "--loss",
        "poisson",
        "--offset",
        write_column("old", X[:, 5] / 9),
        "-o",
        "model",
        "data",
    )
    assert "--offset" in run("predict", "model", "data", status=2).stderr
    means = predict("--type", "response", "--offset", write_column("new", X[:, 6]), "model", "data")
    assert means == approx(np.exp(predictor(X) + X[:, 6]))


def test_columns_are_matched_by_name_and_targets_may_be_absent():
    X, y = regression(features=3)
    soil = np.array(["clay", "sand"])[np.arange(60) % 2]
    write_table("data.csv", ["y", "a", "b", "c", "soil"], y, *X.T, soil)
    run("fit", "--categorical", "soil", "--penalty", "ridge", "-l", 0.1, "-o", "model", "data.csv")
    write_table("new.csv", ["soil", "c", "a", "b"], soil, X[:, 2], X[:, 0], X[:, 1])
    assert predict("model", "new.csv") == approx(
        predictor(np.c_[X, soil == "clay", soil == "sand"])
    )
    run("predict", "--score", "model", "new.csv", status=3)


def test_the_index_base_is_not_guessed_again():
    run("fit", "-l", 0, "--no-intercept", "-o", "model", "-", input="2 0:1\n3 1:1\n")
    assert float(run("predict", "model", "-", input="0 1:1 9:5\n").stdout) == approx(3)
    rows = [line.split("\t") for line in run("coef", "model").stdout.splitlines()]
    assert [row[:2] for row in rows] == [["feature", "name"], ["1", "0"], ["2", "1"]]


def fit_two_features():
    run("fit", "-l", 0, "--no-intercept", "-o", "model", "-", input="2 1:1\n3 2:1\n")


def test_index_0_under_a_one_based_model_gets_a_warning():
    fit_two_features()
    done = run("predict", "model", "-", input="0 0:7 1:1\n")
    assert float(done.stdout) == approx(2) and "has index 0" in done.stderr
    assert run("predict", "model", "-", input="0 1:1 3:7\n").stderr == ""


def test_libsvm_rows_need_no_labels():
    fit_two_features()
    Path("new").write_text("# a comment\n1:1 2:1\n 2:2\n1:0\nqid:4 1:-1\n")
    assert predict("model", "new") == approx([5, 6, 0, -2])
    targets = write_column("y", [5, 6, 0, -2])
    assert scores("model", "new", targets)["r2"] == approx(1)
    assert solve("fit", "-l", 0, "new", targets).coefficients.T[0] == approx([2, 3])
    assert "targets\t0\n" in run("info", "new").stdout
    for command in ["predict", "--score", "model"], ["verify", "model"], ["fit"]:
        assert "new:2: " in run(*command, "new", status=3).stderr


@pytest.mark.parametrize("rows", ["1:1\n\n2:1\n", "1:1\n4 2:1\n", "4 1:1\n2:1\n"])
def test_rows_that_may_or_may_not_have_labels_are_refused(rows):
    fit_two_features()
    assert "input:2: " in run("predict", "model", "-", input=rows, status=3).stderr


def test_a_denoised_signal():
    write_column("signal", [0, 0, 3, 3])
    run("fit", "--identity", "--penalty", "tv", "-l", 0.25, "--tol", 1e-12, "-o", "model", "signal")
    assert predict("model", "signal") == approx([0.5, 0.5, 2.5, 2.5], rel=1e-5)
    run("predict", "model", write_column("short", [1, 2]), status=3)


def test_coef_lists_a_path_and_hands_over_no_formula():
    write_table("data.csv", ["y", "=SUM(A1)", "b"], [5, 3, -1, -3], [1, 1, -1, -1], [1, -1, 1, -1])
    run("path", "--lambdas", write_column("grid", [2, 0.5]), "-o", "model", "data.csv")
    heading, *rows = (line.split("\t") for line in run("coef", "model").stdout.splitlines())
    assert heading == ["fit", "lambda", "feature", "name", "coefficient", "standardized"]
    assert [row[3] for row in rows] == ["(intercept)", "'=SUM(A1)"] * 2 + ["b"]
    assert [float(row[4]) for row in rows] == approx([1, 1, 1, 2.5, 0.5])
    assert len(run("coef", "--fit", 1, "model").stdout.splitlines()) == 3


def make_shards(*options):
    write_libsvm("data", *regression())
    for i in "123":
        run("path", "--n-lambdas", 8, "--shard", f"{i}/3", *options, "-o", i, "data", status=None)


@pytest.mark.parametrize("options", [(), ("--refit",)])
def test_shards_merge_into_the_path(options):
    make_shards(*options)
    run("merge", "-o", "model", 2, 3, 1)
    merged, whole = read_model("model"), solve("path", "--n-lambdas", 8, *options, "data")
    assert merged.header == whole.header
    assert merged.numbers("objective") == approx(whole.numbers("objective"), rel=1e-4)
    run("verify", "model", "data")


def test_merge_refuses_what_is_not_one_whole_path():
    make_shards()
    assert "shard 2/3 is missing" in run("merge", 1, 3, status=3).stderr
    assert "is also in" in run("merge", 1, 2, 2, 3, status=3).stderr
    X, y = regression()
    write_libsvm("other", np.c_[X[:, :7], -X[:, 7]], y)  # the same lambda_max
    for cause, *options in (
        ("'data'", "--shard", "3/3", "other"),
        ("'tolerance'", "--shard", "3/3", "--tol", 0.01, "data"),
        ("'lower'", "--shard", "3/3", "--lower", -99, "data"),
        ("'grid'", "--shard", "3/3", "--lambda-min-ratio", 0.1, "data"),
        ("number of shards", "--shard", "3/4", "data"),
        ("not a shard", "data"),
    ):
        run("path", "--n-lambdas", 8, *options, "-o", "odd")
        assert cause in run("merge", 1, 2, "odd", status=3).stderr
    Path("odd").write_text(Path("3").read_text().replace("% shard:", "% unfinished: yes\n% shard:"))
    assert "--resume" in run("merge", 1, 2, "odd", status=3).stderr


def test_merge_passes_on_that_fits_did_not_converge():
    make_shards("--solver", "ista", "--max-iter", 1)
    assert run("merge", 1, 2, 3, status=4).stdout.count("% fit ") == 8


def test_resuming_a_merged_path_gives_it_one_certificate():
    path = ["path", "--n-lambdas", 6, write_libsvm("data", *regression())]
    for shard in 1, 2:
        run(*path, "--shard", f"{shard}/2", "-o", shard)
    run("merge", "-o", "merged", 1, 2)
    run(*path, "--resume", "merged", "--certificate", "proof", "-o", "merged")
    assert run("verify", "--certificate", "proof", "merged", "data").stdout.count("optimal") == 6
