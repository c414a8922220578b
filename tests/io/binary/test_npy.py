"""NumPy's .npy, against NumPy."""

from pathlib import Path

import numpy as np
import pytest
from binary_files import as_csv, numbers_in, predictions
from conftest import read_model, regression, run, write_libsvm


def save(path, array, version=None):
    with open(path, "wb") as stream:
        np.lib.format.write_array(stream, array, version)
    return path


@pytest.mark.parametrize("kind", "? i1 u1 i2 u2 i4 u4 i8 u8 f2 f4 f8 g".split())
def test_every_type_in_either_order_of_items_and_bytes(kind):
    random, dtype = np.random.default_rng(0), np.dtype(kind)
    if dtype.kind in "iu":
        X = random.integers(np.iinfo(dtype).min, np.iinfo(dtype).max, (70, 5), dtype)
    else:
        X = random.normal(size=(70, 5)) * [1, 1e-6, 1e3, 0, 1] * (random.random((70, 5)) < 0.7)
    X = X.astype(dtype)
    for order, byte_order, version in ("C", "<", (1, 0)), ("F", ">", (2, 0)), ("C", ">", (3, 0)):
        own = X.astype(dtype.newbyteorder(byte_order), order)
        found = numbers_in(save("X", own, version), save("y", own[:, :2]))
        assert np.array_equal(found, np.column_stack([X[:, :2], X]).astype(float))


@pytest.mark.parametrize("order", "CF")
def test_a_model_is_that_of_the_text(order):
    X, y = regression()
    run("fit", "-o", "m", write_libsvm("data", X, y))
    files = save("X", X.copy(order)), save("y", y)
    assert run("fit", *files).stdout == Path("m").read_text()
    assert np.array_equal(predictions("m", "X"), predictions("m", "data"))
    run(
        "fit",
        "--transpose",
        "--weights",
        save("w", y * 0 + 1),
        "-o",
        "t",
        save("T", X.T.copy(order)),
        "y",
    )
    assert np.allclose(read_model("t").coefficients, read_model("m").coefficients)
    assert np.allclose(predictions("t", "T"), predictions("t", "X"))
    assert run("predict", "m", save("none", X[:0])).stdout == ""
    assert "needs 8" in run("predict", "m", save("narrow", X[:, 1:]), status=3).stderr


def test_long_rows_and_more_of_them_than_one_band():
    X = np.random.default_rng(0).integers(0, 3, (450, 1200)).astype(float)
    run("convert", "--to", "store", "--memory", "24M", "-o", "s", save("X", X))
    assert np.array_equal(numbers_in("s"), X)
    run("fit", "-r", 0.9, "-o", "m", "s", save("y", X[:, 700]))
    assert np.array_equal(predictions("m", "X"), predictions("m", "s"))


@pytest.mark.parametrize("kind, order", [("f4", "F"), ("f8", "C")])
def test_nan_is_a_missing_value(kind, order):
    X, y = regression()
    X = X.astype(kind, order)
    X[[4, 9], 2], X[30, 6] = np.nan, np.nan
    files = save("X", X), save("y", y)
    assert "row 5, column 3" in run("fit", *files, status=3).stderr
    np.savetxt("t.csv", np.column_stack([y, X]), "%.17g", ",")
    for rule in "impute", "drop":
        assert as_csv("--missing", rule, *files) == as_csv("--missing", rule, "t.csv")
        run("fit", "-l", 0.01, "--missing", rule, "-o", rule, *files)
        run("verify", "--strict", rule, *files)
    assert np.allclose(predictions("impute", "X"), predictions("impute", "t.csv"))
    Path("names").write_text("\n".join("abcdefgh"))
    assert as_csv("--auto", "--names", "names", *files).startswith("y,a,b,c,c=missing,d,")


@pytest.mark.parametrize(
    "array, words",
    [
        (np.array([[1, "a"]], object), "Python objects"),
        (np.ones((2, 2), complex), "complex"),
        (np.ones((2, 2, 2)), "3 dimensions"),
        (np.array(1.0), "0 dimensions"),
        (np.array([["a"]]), "text"),
        (np.ones(2, "f8,i4"), "named fields"),
        (np.ones((2, 0)), "no columns"),
        (np.ones((0, 2)), "no rows"),
        (np.array([[1, 2], [np.inf, 3]]), "row 2, column 1"),
    ],
)
def test_what_is_no_matrix_of_numbers_is_refused(array, words):
    assert words in run("info", save("X", array), status=3).stderr


def test_damage_is_refused():
    whole = Path(save("X", np.ones((3, 2)))).read_bytes()
    lies = whole.replace(b"(3, 2), }" + b" " * 9, b"(3, 2000000000), }"), whole.replace(b":", b";")
    for damaged in whole[:-1], whole[:40], whole[:7], whole + whole, *lies:
        Path("bad").write_bytes(damaged)
        assert "bad: " in run("info", "bad", status=3).stderr
    assert "row 2," in run("fit", "X", save("y", np.array([1, np.nan, 2])), status=3).stderr
