"""The area under the precision-recall curve and the macro F1, against their definitions."""

import io

import numpy as np
import pytest
from conftest import read_table, regression, run, write_column, write_libsvm
from pytest import approx


def average_precision(y, z, v):
    """The mean, over the positive rows, of the precision among the rows that rank as high."""
    positive = y * v > 0
    precisions = [np.average(y[z >= own], weights=v[z >= own]) for own in z[positive]]
    return np.average(precisions, weights=v[positive])


def macro_f1(y, guess, v):
    scores = []
    for label in np.union1d(y[v > 0], guess[v > 0]):
        right, wrong = v @ ((y == label) & (guess == label)), v @ ((y == label) ^ (guess == label))
        scores.append(right / (right + wrong / 2))
    return np.mean(scores)


def predict(*arguments):
    return np.loadtxt(io.StringIO(run("predict", *arguments).stdout))


def scores(*arguments):
    rows = (line.split("\t") for line in run("predict", "--score", *arguments).stdout.splitlines())
    return {name: float(value.replace("NA", "nan")) for name, value in rows}


@pytest.mark.parametrize("v", [np.ones(60), np.arange(60) % 4 / 3], ids=["equal", "weighted"])
@pytest.mark.parametrize("loss", ["logistic", "hinge"])
def test_two_classes_with_ties(loss, v):
    X, y = regression()
    X, y = (X[:, :2] / 3).round(), (y > 9) * 1
    run("fit", "--loss", loss, "-o", "model", write_libsvm("data", X, y))
    z, found = predict("model", "data"), scores("--weights", write_column("v", v), "model", "data")
    assert list(found)[-3:] == ["auc", "auprc", "macro_f1"] and len(set(z)) < 20
    assert found["auprc"] == approx(average_precision(y, z, v))
    assert found["macro_f1"] == approx(macro_f1(y, (z > 0) * 1, v))
    assert np.isnan(scores("model", write_libsvm("negatives", X, 0 * y))["auprc"])


def test_a_class_counts_if_it_occurs_or_is_predicted():
    X, y = regression()
    y = np.digitize(y, [0, 5, 10])
    run("fit", "--loss", "multinomial", "-r", 0.3, "-o", "model", write_libsvm("data", X, y))
    guess = predict("--type", "class", "model", "data")
    for v in np.arange(60) % 4, 1 * (y != 3), 1 * ((y != 3) & (guess != 3)):
        found = scores("--weights", write_column("v", v), "model", "data")
        assert found["macro_f1"] == approx(macro_f1(y, guess, v)) and "auprc" not in found


@pytest.mark.parametrize("metric", ["auprc", "macro_f1"])
def test_cv_takes_the_largest_mean_over_the_folds(metric):
    X, y = regression()
    y, fold, lambdas = (y > 7) * 1, np.arange(60) % 2, [0.9, 0.3, 0.03]
    problem = "--loss", "logistic", "--tol", 1e-10, "--lambdas", write_column("grid", lambdas)
    right = np.zeros(3)
    for held in fold == 0, fold == 1:
        run("path", *problem, "-o", "model", write_libsvm("train", X[~held], y[~held]))
        for k, z in enumerate(predict("model", write_libsvm("test", X[held], y[held])).T):
            score, of = (average_precision, z) if metric == "auprc" else (macro_f1, (z > 0) * 1)
            right[k] += score(y[held], of, np.ones(30)) / 2
    cv = "cv", *problem, "--metric", metric, write_libsvm("data", X, y), "--fold-ids"
    run(*cv, write_column("folds", fold), "--table", "table")
    table = read_table("table")
    assert table["cv_mean"] == approx(right) and table["cv_" + metric] == approx(right)
    assert table["is_min"].argmax() == right.argmax()
    lopsided = write_column("lopsided", np.where(y, fold, np.arange(60) % 3))
    done = run(*cv, lopsided, status=3 if metric == "auprc" else 0)
    assert ("so it has no AUPRC" in done.stderr) == (metric == "auprc")
