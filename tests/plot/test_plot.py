"""plot: each picture is well-formed, shows the right numbers, and stays small and legible."""

import base64
import re
import struct
import zlib
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from conftest import read_model, read_table, regression, run, write_column, write_libsvm
from pytest import approx


class Picture:
    def __init__(self, *arguments):
        self.source = run("plot", *arguments, encoding="utf-8").stdout
        self.root = ElementTree.fromstring(self.source)
        self.texts = [text.text for text in self.all("text")]
        assert not re.search(r"\b(nan|inf)\b", re.sub('href=".*?"', "", self.source))

    def all(self, tag, **attributes):
        found = self.root.iterfind(".//{*}" + tag)
        return [e for e in found if all(e.get(k) == v for k, v in attributes.items())]

    def heights(self, anchor):
        texts = self.all("text", **{"text-anchor": anchor})
        return {text.text: float(text.get("y")) - 4 for text in texts}

    def names(self):
        return [text for text in self.texts if re.fullmatch(r"x\d+", text)]

    def curves(self):
        """Each line's corners: x in pixels, and y in the units of a linear axis."""
        ticks = [(float(k), y) for k, y in self.heights("end").items() if ":" not in k]
        values, pixels = np.array(ticks).T
        to_value = np.polyfit(pixels, values, 1)
        for path in self.all("path", fill="none"):
            x, y = np.array(re.findall(r"[-\d.]+", path.get("d")), float).reshape(-1, 2).cumsum(0).T
            yield x, np.polyval(to_value, y)

    def pixels(self, panel=0):
        uri = self.all("image")[panel].get("{http://www.w3.org/1999/xlink}href")
        png, chunks = base64.b64decode(uri.split(",")[1], validate=True)[8:], {}
        while png:
            end = 8 + struct.unpack(">I", png[:4])[0]
            assert struct.unpack(">I", png[end : end + 4])[0] == zlib.crc32(png[4:end])
            chunks[png[4:8]], png = png[8:end], png[end + 4 :]
        width, height = struct.unpack(">II", chunks[b"IHDR"][:8])
        rows = np.frombuffer(zlib.decompress(chunks[b"IDAT"]), np.uint8).reshape(height, width + 1)
        return rows[:, 1:].cumsum(axis=0, dtype=np.uint8)


def write_path(W, lambdas):
    rows, columns = W.nonzero()
    fit = "intercept=0 objective=1 gap=0 relative_gap=0 status=optimal"
    lines = [
        "%%MatrixMarket matrix coordinate real general\n% proxfit-model: 1",
        *(f"% fit {j}: lambda={value} {fit}" for j, value in enumerate(lambdas, 1)),
        f"{W.shape[0]} {W.shape[1]} {len(rows)}",
        *map("{} {} {:.4g}".format, rows + 1, columns + 1, W[rows, columns]),
    ]
    Path("model").write_text("\n".join(lines) + "\n")


def test_a_path_ends_at_its_standardised_effects():
    X, y = regression()
    X *= np.arange(1, 9)
    run("path", "-o", "model", write_libsvm("data", X, y))
    picture, last = Picture("model"), read_model("model").coefficients[:, -1] * X.std(0)
    assert sorted(y[-1] for _, y in picture.curves()) == approx(sorted(last), abs=0.02)
    heights = picture.heights("start")
    assert sorted(heights, key=heights.get) == [str(j + 1) for j in np.argsort(-last)]
    assert np.diff(sorted(heights.values())).min() >= 12
    assert {"0.1", "1", "10", "lambda"} <= set(picture.texts)


def test_ten_thousand_features_make_a_small_file():
    random = np.random.default_rng(0)
    write_path(random.laplace(size=(10_000, 30)).cumsum(axis=1), np.geomspace(1, 1e-3, 30))
    assert len(Picture("model").source) < 150_000


@pytest.mark.parametrize("size", [0, 5e-324, 1e-12, 1e12, 1.7e308])
def test_any_scale_and_a_lambda_of_0(size):
    write_path(size * np.array([[0, 1], [-1, 1]]), [size, 0])
    for options in (), ("--fit", 1), ("--fit", 2), ("--fit", 1, "--shape", "1x2"):
        assert Picture(*options, "model").texts


def test_names_stay_text():
    names = ["<b>&x", "]]>\ufffe", "w" * 99 + "=end"]
    rows = ["y," + ",".join(names), "5,1,1,0", "3,1,-1,1", "-1,-1,1,0", "-4,-1,-1,0"]
    Path("data.csv").write_text("\n".join(rows) + "\n", encoding="utf-8")
    run("path", "--penalty", "ridge", "-o", "model", "data.csv")
    for picture in Picture("model"), Picture("--fit", 100, "model"):
        shortened = "w" * 20 + "\N{HORIZONTAL ELLIPSIS}" + "w" * 15 + "=end"
        assert {"<b>&x", "]]> ", shortened} <= set(picture.texts)
        assert names[2] in [title.text for title in picture.all("title")]


def write_named(X, y):
    rows = [["y", *(f"x{j}" for j in range(X.shape[1]))], *zip(y, *X.T, strict=True)]
    Path("data.csv").write_text("".join(",".join(map(str, row)) + "\n" for row in rows))
    return "data.csv"


def ranked(effects, most):
    return [f"x{j}" for j in np.argsort(-abs(effects))[:most] if effects[j]]


def test_bars_are_standardised_effects_where_the_model_has_them():
    X, y = regression(features=40)
    X *= np.geomspace(1e3, 1e-3, 40)
    run("fit", "--standardize", "--penalty", "ridge", "-l", 1, "-o", "model", write_named(X, y))
    w = read_model("model").coefficients[:, 0]
    Path("older").write_text(re.sub("% deviation.*\n", "", Path("model").read_text()))
    for model, effects in ("model", w * X.std(0)), ("older", w):
        picture = Picture(model)
        assert picture.names() == ranked(effects, 30)
        widths = [float(bar.get("width")) for bar in picture.all("rect", height="14")]
        sizes = np.sort(abs(effects))[::-1][:30]
        assert widths == approx(widths[0] * sizes / sizes[0], abs=1.1)
        assert ("Not standardised" in picture.source) == (model == "older")


def test_features_without_names_are_a_signal_only_if_their_scales_are_alike():
    X, y = regression(features=40)
    for scales, signals in (1, 1), (np.arange(1, 41), 0):
        run("fit", "--standardize", "-o", "model", write_libsvm("data", X * scales, y))
        assert len(Picture("model").all("path", fill="none")) == signals


def test_each_class_has_its_leading_features():
    X, y = regression(rows=200, features=12)
    X *= np.arange(1, 13)
    labels = np.array(["low", "mid", "top"])
    options = "--loss", "multinomial", "--penalty", "ridge", "-l", 0.1, "-o", "model"
    run("fit", *options, write_named(X, labels[np.digitize(y, [3, 10])]))
    picture, effects = Picture("model"), read_model("model").coefficients.T * X.std(0)
    assert picture.names() == [name for row in effects for name in ranked(row, 10)]
    assert [t for t in picture.texts if t.startswith("class ")] == [f"class {c}" for c in labels]
    assert not picture.all("path", fill="none")


def test_targets_have_their_names_and_an_empty_model_says_so():
    run("fit", "--target", "y,x0", "-o", "model", write_named(*regression()))
    assert {"y", "x0"} <= set(Picture("model").heights("start"))
    run("path", "--lambdas", write_column("grid", [1e9, 1e8]), "-o", "model", "data.csv")
    for options in (), ("--fit", 1):
        assert "Every coefficient is 0" in Picture(*options, "model").source


@pytest.mark.parametrize("size", [3e-9, 3e-4, 0.3, 3, 3e6, 1.4e7, 3e12])
def test_an_axis_keeps_one_number_style(size):
    write_path(size * np.array([[0, 1], [0, -0.4]]), [size, size / 1e4])
    picture = Picture("model")
    upright = [label for label in picture.heights("end") if label != "0"]
    assert (
        len({re.sub(r"\d(?!.*e)", "9", re.sub(r"^-?\d+|\d(?=\d*e)", "", t)) for t in upright}) == 1
    )
    assert len(upright) > 2 and max(map(float, upright)) == approx(size, rel=0.3)
    heights = picture.heights("middle")
    lambdas = [text for text in heights if heights[text] == 423]
    assert len(lambdas) > 2 and len({"e" in label for label in lambdas}) == 1


def test_stability_frequencies():
    header = "feature\tname\tfrequency\tselected\n"
    rows = ['7\t"#a ""b"""\t1\t1', "3\t'=c\t0.75\t1", "1\tx1\t0.25\t0", "2\tx2\t0\t0"]
    Path("table").write_text(header + "\n".join(rows) + "\n")
    picture = Picture("table")
    bars = picture.all("rect", height="14")
    assert [float(bar.get("width")) for bar in bars] == approx([420, 315, 105])
    assert bars[0].get("fill") == bars[1].get("fill") != bars[2].get("fill")
    assert {'#a "b"', "=c", "x1", "0.75"} <= set(picture.texts) and "x2" not in picture.texts
    Path("table").write_text(header)
    assert Picture("table").texts == ["No feature is selected"]
    run("plot", "--fit", 1, "table", status=2)
    for row in "1\ta\t1.5\t1", "1\ta\t0.5\tyes", "1\ta\t0.5":
        assert "standard input:2:" in run("plot", "-", input=header + row, status=3).stderr


@pytest.mark.parametrize("metric", ["loss", "auc"])
def test_both_choices_of_cv_are_marked(metric):
    X, y = regression(rows=200)
    options = "--loss", "logistic", "--metric", metric, "--folds", 4, "--n-lambdas", 20
    run("cv", *options, "--table", "table", "-o", "model", write_libsvm("data", X, y > 7))
    header, texts = read_model("model").header, Picture("table").texts
    for rule in "min", "1se":
        assert f"{rule}: \u03bb = {float(header['cv-lambda-' + rule]):.4g}" in texts
    assert f"held-out {metric} \u00b1 standard error" in map(str.lower, texts)
    ((_, loss),) = Picture("--pareto", "table").curves()
    assert loss[[0, -1]] == approx(read_table("table")["loss"][[0, -1]], abs=0.002)


def test_several_l1_ratios_have_a_curve_each():
    rows = [
        "lambda cv_mean cv_se cv_auc l1_ratio",
        *(f"{x} {y} 0.06 {y} 0.5" for x, y in [(20, 0.5), (2, 0.7), (0.2, 0.6)]),
        *(f"{x} {y} 0.06 {y} 1" for x, y in [(10, 0.5), (1, 0.85), (0.1, 0.9)]),
    ]
    Path("table").write_text("\n".join(rows).replace(" ", "\t") + "\n")
    picture = Picture("table")
    assert [y[-1] for _, y in picture.curves()] == approx([0.6, 0.9], abs=0.002)
    shown = {"l1 ratio 0.5", "l1 ratio 1", "min: \u03bb = 0.1", "1se: \u03bb = 1"}
    assert shown <= set(picture.texts)


def test_blends_have_a_curve_each():
    write_libsvm("data", *regression())
    run("cv", "--relax", "--folds", 3, "--n-lambdas", 6, "--full-table", "table", "data")
    picture = Picture("table")
    assert len(list(picture.curves())) == 5
    assert {"refit share 0", "refit share 0.75"} <= set(picture.texts)


def test_traces():
    write_libsvm("data", *regression())
    for solver in "ista", "fista":
        run("fit", "--solver", solver, "--trace", solver, "data")
    assert {"ista", "fista", "gap", "iteration"} <= set(Picture("ista", "fista").texts)
    ((_, y),) = Picture("--measure", "objective", "--against", "seconds", "ista").curves()
    assert y[[0, -1]] == approx(read_table("ista")["objective"][[0, -1]], abs=0.05)
    run("path", "--penalty", "mcp", "--n-lambdas", 5, "--trace", "mcp", "data")
    assert "objective" in Picture("ista", "mcp").texts
    run("plot", "--measure", "gap", "mcp", status=3)


def test_a_long_signal_keeps_its_spikes():
    w = np.zeros((100_000, 1))
    w[:50_000], w[70_001], w[70_002] = 1, 5, -3
    write_path(w, [1])
    picture = Picture("model")
    ((_, y),) = picture.curves()
    assert [y[0], y.max(), y.min(), y[-1]] == approx([1, 5, -3, 0], abs=0.01)
    assert len(picture.source) < 5000


def test_an_image():
    image = np.array([[0, 1, 2], [3, 4, 5]])
    options = "--identity", "--no-intercept", "--penalty", "tv", "--shape", "2x3", "-l", 1e-9
    run("fit", *options, "-o", "model", write_column("image", image.ravel()))
    assert (Picture("model").pixels() == np.kron(51 * image, np.ones((213, 213)))).all()
    assert Picture("--shape", "3x2", "model").pixels().shape == (639, 426)
    write_path(np.tile([0, 1, 1, 1], 320)[:, None], [1])
    assert (Picture("--shape", "1x1280", "model").pixels() == [128, 255] * 320).all()


def test_what_cannot_be_drawn():
    run(
        "path",
        "--n-lambdas",
        3,
        "--table",
        "table",
        "-o",
        "model",
        write_libsvm("data", *regression()),
    )
    for arguments in (
        ("model", "model"),
        ("table", "table"),
        ("--shape", "2x4", "model"),
        ("--shape", "3x3", "--fit", 2, "model"),
        ("--fit", 1, "table"),
        ("--pareto", "model"),
    ):
        run("plot", *arguments, status=2)
    for text, line in ("", 1), ("a\tb\n1\t2\n", 1), ("lambda\tloss\n1\n", 2), ("lambda\n\nx\n", 3):
        assert f"standard input:{line}:" in run("plot", "-", input=text, status=3).stderr
    assert "not a model" in run("plot", "-", input="1 1:2\n2 1:3\n", status=3).stderr


@pytest.mark.parametrize("name, warns", [("x.png", True), ("x.PDF", True), ("x.png.svg", False)])
def test_a_name_that_promises_another_format_gets_svg_and_a_warning(name, warns):
    run("fit", "-o", "model", write_libsvm("data", *regression()))
    assert (f"{name} holds SVG" in run("plot", "-o", name, "model").stderr) == warns
    assert Path(name).read_text() == run("plot", "model").stdout
