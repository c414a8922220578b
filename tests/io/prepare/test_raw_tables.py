"""--auto, --missing, --interact, --reference and side inputs, against matrices built by hand."""

import csv
import datetime
import io
from pathlib import Path

import numpy as np
import pytest
from conftest import read_model, run, solve, write_column, write_libsvm
from pytest import approx

ROWS = 48
RIDGE = "--penalty", "ridge", "-l", 0.1, "--tol", 1e-12
FIRST_DAY = datetime.date(2024, 2, 20)

random = np.random.default_rng(0)
AGE = np.where(np.arange(ROWS) % 7 == 3, np.nan, random.normal(0, 9, ROWS).round(2))
SOIL = np.array(["sand", "clay", "NA", "löss, wet"])[random.integers(0, 4, ROWS)]
DAY = random.integers(0, 400, ROWS)
WEIGHT = random.integers(1, 9, ROWS) / 4
Y = (np.nan_to_num(AGE) + 5 * (SOIL == "clay") + DAY / 50 + random.normal(0, 1, ROWS)).round(3)


def spell(numbers):
    return ["NA" if np.isnan(x) else repr(float(x)) for x in numbers]


def columns(date_form="%Y-%m-%d"):
    return {
        "plot": [f"p{i}" for i in range(ROWS)],
        "age": spell(AGE),
        "soil": list(SOIL),
        "sown": [(FIRST_DAY + datetime.timedelta(int(d))).strftime(date_form) for d in DAY],
        "y": spell(Y),
    }


def text_of(table, **dialect):
    out = io.StringIO()
    writer = csv.writer(out, **{"lineterminator": "\n", **dialect})
    writer.writerows([list(table), *zip(*table.values(), strict=True)])
    return out.getvalue()


def save(table, path="data.csv", encoding="utf-8", **dialect):
    Path(path).write_bytes(text_of(table, **dialect).encode(encoding))
    return path


def by_hand():
    age = np.where(np.isnan(AGE), np.nanmedian(AGE), AGE)
    levels = [SOIL == level for level in ("clay", "löss, wet", "sand", "NA")]
    days = DAY + (FIRST_DAY - datetime.date(1970, 1, 1)).days
    return np.column_stack([age, np.isnan(AGE), *levels, days])


def converted(*options):
    names, *rows = csv.reader(io.StringIO(run("convert", "--to", "csv", *options).stdout))
    return names[1:], np.array(rows, float)[:, 1:]


def predictions(*arguments, **options):
    return np.loadtxt(io.StringIO(run("predict", *arguments, **options).stdout))


def decisions(path, *options):
    lines = run("info", "--auto", *options, path).stdout.splitlines()
    return {line.split("\t")[1]: line.split("\t")[2] for line in lines if line[:7] == "column\t"}


def test_auto_fits_the_matrix_that_one_would_build():
    names, X = converted("--auto", "--target", "y", save(columns()))
    assert names[:3] == ["age", "age=missing", "soil=clay"] and names[5] == "soil=missing"
    assert X == approx(by_hand(), rel=1e-15)
    done = run("fit", "--auto", "--target", "y", *RIDGE, "-o", "model", "data.csv")
    model = read_model("model")
    right = solve("fit", "--standardize", *RIDGE, write_libsvm("plain", by_hand(), Y))
    assert done.stderr == "" and model.coefficients == approx(right.coefficients)
    z = by_hand() @ model.coefficients[:, 0] + model.numbers("intercept")
    assert predictions("model", "data.csv") == approx(z)
    assert "optimal" in run("verify", "model", "data.csv").stdout


def with_commas(table):
    return table | {name: [cell.replace(".", ",") for cell in table[name]] for name in ("age", "y")}


def with_gaps_as(table, mark, names=("age", "soil")):
    return table | {name: [mark if c == "NA" else c for c in table[name]] for name in names}


@pytest.mark.parametrize(
    "table, form",
    [
        (with_commas(columns("%d.%m.%Y")), {"delimiter": ";", "lineterminator": "\r\n"}),
        (columns("%Y-%m-%dT01:30:00+01:30"), {"encoding": "utf-16", "delimiter": "\t"}),
        (columns("%b %d, %Y"), {"encoding": "utf-8-sig", "quoting": csv.QUOTE_ALL}),
        ({"": list(range(ROWS))} | with_gaps_as(columns("%m/%d/%Y"), ""), {"encoding": "cp1252"}),
        (with_gaps_as(columns("%d/%m/%Y"), "None", ["age"]), {}),
    ],
)
def test_another_program_gives_the_same_model(table, form):
    auto = "fit", "--auto", "--target", "y", *RIDGE
    run(*auto, "-o", "ours", save(columns()))
    run(*auto, "-o", "theirs", save(table, "other.csv", **form))
    assert (read_model("ours").coefficients == read_model("theirs").coefficients).all()
    shuffled = {name: table[name] for name in ("sown", "soil", "age")}
    found = run("predict", "theirs", save(shuffled, "new.csv", **form))
    assert (found.stdout, found.stderr) == (run("predict", "ours", "data.csv").stdout, "")


def test_a_pipe_and_parts_give_the_same_model():
    auto = "fit", "--auto", "--target", "y", *RIDGE
    whole = run(*auto, save(columns())).stdout
    assert run(*auto, "-", input=text_of(columns())).stdout == whole
    cuts = {"a": slice(3), "b": slice(3, 4), "c": slice(4, 4), "d": slice(4, ROWS)}
    for name, rows in cuts.items():
        save({key: cells[rows] for key, cells in columns().items()}, name)
    assert run(*auto, "--parts", "-", input="a\nb\nc\nd\n").stdout == whole


def test_what_auto_makes_of_each_column():
    count = np.arange(ROWS)
    table = {
        "y": Y,
        "X": count + 1,
        "x": count + 1,
        "OrderId": 1000 + 7 * count,
        "store_id": count % 5,
        "paid": 1000 + 37 * count,
        "children": np.array(["0", "1", "2", "3+"])[count % 4],
        "ticket": [f"PC {i}" if i % 4 == 0 else 2000 + i for i in count],
        "member": np.array(["TRUE", "false"])[count % 2],
        "note": [""] * ROWS,
    }
    assert decisions(save(table)) == {
        "y": "target",
        "X": "identifier",
        "x": "number",
        "OrderId": "identifier",
        "store_id": "categorical",
        "paid": "number",
        "children": "categorical",
        "ticket": "identifier",
        "member": "number",
        "note": "empty",
    }
    assert decisions("data.csv", "--categorical", "OrderId")["OrderId"] == "categorical"


@pytest.mark.parametrize(
    "name, cell, cause",
    [
        ("age", "3.5 years", "is not a number"),
        ("age", "inf", "is infinite"),
        ("age", "1,234.5", "thousands"),
        ("sown", "2023-02-29", "impossible date"),
        ("sown", "01/02/2024", "ambiguous"),
        ("y", "oops", "must be numbers"),
    ],
)
def test_a_stray_cell_is_refused_and_does_not_change_its_column(name, cell, cause):
    table = columns()
    table[name][40] = cell
    message = run("fit", "--auto", "--target", "y", save(table), status=3).stderr
    assert "data.csv:42:" in message and cause in message


def test_one_refusal_lists_every_column():
    table = columns() | {"late": ["1"] * (ROWS - 1) + [""]}
    message = run("fit", "--target", "y", save(table), status=3).stderr
    assert "data.csv:2: column 1 (plot)" in message and "--auto" in message
    assert ": plot,soil,sown;" in message and ": age,soil,late;" in message
    wide = {"y": Y} | {f"a rather long name {j}": columns()["plot"] for j in range(200)}
    assert ": 2-201;" in run("fit", save(wide), status=3).stderr


def test_text_targets_choose_the_loss_and_positive_the_class():
    table = columns() | {"y": np.where(Y > 4, "well", "ill")}
    auto = "fit", "--auto", "--target", "y", *RIDGE
    run(*auto, "-o", "well", save(table))
    run(*auto, "--positive", "ill", "-o", "ill", "data.csv")
    assert read_model("ill").header["loss"] == "logistic"
    chances = [predictions("--type", "response", model, "data.csv") for model in ("well", "ill")]
    assert sum(chances) == approx(1) and chances[1][Y <= 4].mean() > 0.5
    assert "optimal" in run("verify", "ill", "data.csv").stdout
    run(*auto, "--positive", "dead", "data.csv", status=2)
    run("cv", "--auto", "--target", "y", "--metric", "auc", "--n-lambdas", 3, "data.csv")
    save(table | {"y": np.array(["a", "b", "c"])[np.digitize(Y, [0, 8])]})
    assert solve(*auto, "data.csv").header["loss"] == "multinomial"
    assert "--target" in run("fit", "--auto", "data.csv", status=3).stderr


def test_dropped_rows_leave_the_side_files_too():
    table = columns()
    table["y"][0] = ""
    table["plot"][1] = "NA"  # an identifier drops no row
    kept = ~np.isnan(AGE) & (SOIL != "NA") & (np.arange(ROWS) > 0)
    options = "--auto", "--missing", "drop", "--target", "y", "--weights", write_column("w", WEIGHT)
    done = run("fit", *options, *RIDGE, "-o", "model", save(table))
    assert f"data.csv:2: 1 of {ROWS} rows were dropped" in done.stderr
    assert f"{ROWS - 1 - kept.sum()} of {ROWS} rows" in done.stderr
    plain = write_libsvm("plain", by_hand()[kept][:, [0, 2, 3, 4, 6]], Y[kept])
    right = solve(
        "fit", "--standardize", "--weights", write_column("v", WEIGHT[kept]), *RIDGE, plain
    )
    assert read_model("model").coefficients == approx(right.coefficients)
    assert "optimal" in run("verify", "model", "data.csv").stdout
    assert "missing value" in run("predict", "model", "data.csv", status=3).stderr


def test_products_and_reference_levels():
    options = "--auto", "--target", "y", "--reference", "--interact", "soil:age,age:age"
    names, X = converted(*options, save(columns()))
    plain = np.delete(by_hand(), 2, axis=1)
    assert X == approx(np.c_[plain, plain[:, 2:5] * plain[:, :1], plain[:, 0] ** 2])
    assert names[-3:] == ["soil=sand:age", "soil=missing:age", "age:age"]
    for wrong in "age", "age:y", "age:nothing", "soil:soil", "age:soil,soil:age":
        run("fit", "--auto", "--target", "y", "--interact", wrong, "data.csv", status=2)


def test_columns_stand_in_for_side_files():
    table = {
        "w": WEIGHT,
        "y": abs(Y).round(),
        "x": DAY / 400,
        "years": 1 + DAY % 5,
        "fold": DAY % 3,
    }
    job = "cv", "--loss", "poisson", "--n-lambdas", 4, "--lambda-min-ratio", 0.01
    sides = "--weights", "@w", "--exposure", "@years", "--fold-ids", "@fold"
    run(*job, *sides, "-o", "model", save(table))
    files = ["--weights", write_column("w", WEIGHT), "--fold-ids", write_column("f", DAY % 3)]
    files += ["--offset", write_column("o", np.log(table["years"]))]
    right = solve(*job, *files, write_libsvm("plain", table["x"][:, None], table["y"]))
    assert read_model("model").coefficients == approx(right.coefficients)
    assert "optimal" in run("verify", "model", "data.csv").stdout
    z = right.numbers("intercept")[0] + right.coefficients[0, 0] / 2
    assert predictions("model", "-", input="years,x\n3,0.5\n") == approx(z + np.log(3))
    assert "'years'" in run("predict", "model", "-", input="x\n1\n", status=3).stderr
    assert "input:2:" in run("predict", "model", "-", input="years,x\n0,1\n", status=3).stderr
    write_column("@w", np.ones(ROWS))
    assert "w" in solve("fit", "--target", "y", "--weights", "@w", "data.csv").header["names"]


def test_side_columns_without_a_header():
    Path("data").write_text("3,1,2\n5,2,4\n4,3,1\n9,5,3\n")
    run("fit", "--offset", "@3", *RIDGE, "-o", "model", "data")
    assert predictions("model", "-", input="1,2\n2,4\n") == approx(predictions("model", "data")[:2])


@pytest.mark.parametrize(
    "option, rows, in_order",
    [
        ("--penalty-factors", "soil,3\nsoil=sand,0\n", "1 1 3 3 0 3 1"),
        ("--upper", 'name;value\nAGE;0,5\n"soil=löss, wet";-1\n', "0.5 inf inf -1 inf inf inf"),
        ("--groups", "age,a\nsown,a\n", "1 2 3 3 3 3 1"),
    ],
)
def test_side_files_by_name(option, rows, in_order):
    penalty = "group" if option == "--groups" else "l1"
    job = "fit", "--auto", "--target", "y", "--penalty", penalty, "-l", 0.1, save(columns()), option
    Path("named").write_text(rows)
    Path("ordered").write_text(in_order.replace(" ", "\n"))
    assert run(*job, "named").stdout == run(*job, "ordered").stdout
    Path("named").write_text("age,1\nsoul,2\n")
    assert "named:2:" in run(*job, "named", status=3).stderr


def test_free_columns():
    job = "fit", "--auto", "--target", "y", save(columns())
    assert solve(*job, "--free", "soil,4").header["factors"] == "1 1 0 0 0 0 0"
    run(*job, "--free", "plot", status=2)
    plain = write_libsvm("plain", by_hand(), Y)
    assert solve("fit", "--free", "1,3-4", plain).header["factors"] == "0 1 0 0 1 1 1"


def test_convert_keeps_the_spelling_of_codes():
    table = "y,x\n042,1\n7,2\n250.10,3\n"
    assert run("convert", "--to", "csv", "-", input=table).stdout == table
    done = run("convert", "--to", "libsvm", "-", input=table)
    assert done.stdout.startswith("42 1:1\n") and "'042'" in done.stderr


def test_convert_applies_a_models_preparation():
    run("fit", "--auto", "--target", "y", *RIDGE, "-o", "model", save(columns()))
    convert = "convert", "--to", "csv"
    whole = run(*convert, "--auto", "--target", "y", "data.csv").stdout.splitlines()
    few = {name: cells[:4] for name, cells in reversed(columns().items())}
    assert run(*convert, "--model", "model", save(few)).stdout.splitlines() == whole[:5]
    features = [line.partition(",")[2] for line in whole[:5]]
    few["y"] = [""] * 4
    done = run(*convert, "--model", "model", "--ignore", "y", save(few))
    assert done.stdout.splitlines() == features
    del few["y"]
    assert run(*convert, "--model", "model", save(few)).stdout.splitlines() == features
    run(*convert, "--model", "model", "--auto", "data.csv", status=2)


def test_folds_by_a_column_and_predictions_for_dropped_rows():
    table = columns() | {"farm": [f"f{i % 6}" for i in range(ROWS)]}
    table["y"][0] = table["y"][5] = table["y"][-1] = "NA"
    cv = "cv", "--auto", "--target", "y", "--folds", 3, "--fold-groups", "@farm", "--predictions"
    run(*cv, "all", save(table))
    kept = [i for i, y in enumerate(table["y"]) if y != "NA"]
    run(*cv, "kept", save({name: [cells[i] for i in kept] for name, cells in table.items()}))
    right = np.full(ROWS, np.nan)
    right[kept] = np.loadtxt("kept")
    np.testing.assert_allclose(np.genfromtxt("all"), right)
    assert np.isfinite(right[kept]).all()


@pytest.mark.parametrize(
    ("classes", "option", "loss"),
    [
        (2, "--class-weights=balanced", "logistic"),
        (3, "--class-weights=balanced", "multinomial"),
        (3, "--one-vs-rest", "logistic"),
    ],
)
def test_an_option_about_classes_makes_numbers_labels(classes, option, loss):
    table = columns() | {"y": [str(i % classes) for i in range(ROWS)]}
    run("fit", "--auto", "--target", "y", option, "-r", 0.5, "-o", "model", save(table))
    assert read_model("model").header["loss"] == loss
    found = run("predict", "--type", "class", "model", "data.csv").stdout.split()
    assert len(found) == ROWS and set(found) <= set(table["y"])
    run("verify", "model", "data.csv")
