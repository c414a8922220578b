"""Each section of proxfit-recipes(7) runs alone and in silence, prints what is shown, and finds the
truth that scripts/examples/recipe_data.py put into its tables.

The test of a section has that section's name.
"""

import csv
import os
import re
import runpy
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from conftest import ROOT, read_model, run
from documents import environment, examples, roff_blocks, run_example, shell
from pytest import approx

pytestmark = pytest.mark.unsanitized

PAGE = (ROOT / "man/proxfit-recipes.7").read_text()
SECTIONS = {
    "test_" + re.sub(r"\W+", "_", title.lower()): roff_blocks(text)
    for title, text in re.findall(r"^\.Sh ([^\n]*)\n(.*?)(?=^\.Sh )", PAGE, re.M | re.S)
    if roff_blocks(text)
}
HAS_R = shutil.which("Rscript") is not None


@pytest.fixture(scope="module")
def tables(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tables")
    script = ROOT / "scripts/examples/recipe_data.py"
    subprocess.run([sys.executable, script], cwd=folder, check=True)
    return folder


@pytest.fixture
def recipe(request, tables, in_scratch_directory):
    """Saves the files of the test's section and runs its commands, which it returns."""
    shutil.copytree(tables, ".", dirs_exist_ok=True)
    blocks = SECTIONS[request.node.name]
    for block in blocks:
        if name := re.match(r"# (\S+)\n", block):
            Path(name[1]).write_text(block)
    for command, shown in (found := list(examples(blocks))):
        if HAS_R or not command.startswith("Rscript"):
            assert run_example(command, shown).stderr == "", command
    return [command for command, _ in found]


def rows_of(text, delimiter="\t"):
    return list(csv.DictReader(text.splitlines(), delimiter=delimiter))


def column(table, name, kind=float):
    return np.array([kind(row[name]) for row in rows_of(Path(table).read_text(), ",")])


def coefficients(model):
    return {row["name"]: float(row["coefficient"]) for row in rows_of(run("coef", model).stdout)}


def predictions(*arguments):
    return np.loadtxt(run("predict", *arguments).stdout.splitlines())


def test_every_recipe_has_its_test_and_fits_a_terminal():
    assert len(SECTIONS) == 12 and set(SECTIONS) <= set(globals())
    indent = 7
    assert max(len(line) for block in roff_blocks(PAGE) for line in block.split("\n")) + indent < 80


def test_credit_scoring(recipe):
    assert set(coefficients("loans.mtx")) == {"(intercept)", "home=rent", "income", "amount"}
    bad = column("loans-test.csv", "status", str) == "bad"
    chance = predictions("--type", "response", "loans.mtx", "loans-test.csv")
    assert chance.mean() == approx(bad.mean(), abs=0.05)
    assert chance[bad].mean() > 1.5 * chance[~bad].mean()


def test_house_prices(recipe):
    price = column("houses-test.csv", "price")
    estimate = predictions("--type", "response", "houses.mtx", "houses-test.csv")
    assert np.log(price / estimate).std() < 1.1 * 50**-0.5
    inside = (np.loadtxt("0.1.txt") <= price) & (price <= np.loadtxt("0.9.txt"))
    assert inside.mean() == approx(0.8, abs=0.06)


def test_gene_selection(recipe):
    stable = {r["name"] for r in rows_of(Path("stable.tsv").read_text()) if r["selected"] == "1"}
    claims = {row["name"]: row["claim"] for row in rows_of(Path("support.tsv").read_text())}
    assert stable == {"g7", "g42", "g300"} and stable < set(claims)
    assert set(claims.values()) == {"nonzero"}


def test_survival(recipe):
    found = coefficients("trial.mtx")
    assert found["arm=treated"] == approx(-0.7, abs=0.15) and found["age"] == approx(0.04, abs=0.01)
    hazard = np.vectorize({"Bern": 0.001, "Graz": 0.002, "Lyon": 0.0005}.get)(
        column("trial.csv", "centre", str)
    )
    treated = column("trial.csv", "arm", str) == "treated"
    hazard *= np.exp(-0.7 * treated + 0.04 * (column("trial.csv", "age") - 60))
    alive = predictions("--type", "survival", "--times", 365, "trial.mtx", "trial.csv")
    assert np.abs(alive - np.exp(-365 * hazard)).mean() < 0.05


def test_insurance_frequency_and_severity(recipe):
    assert np.loadtxt("frequency.txt").sum() == approx(column("policies.csv", "claims").sum(), 1e-3)
    assert np.loadtxt("cost.txt").sum() == approx(column("policies.csv", "paid").sum(), 0.03)
    assert coefficients("severity.mtx")["power"] == approx(0.005, abs=0.0015)


def test_text_classes_coming_from_liblinear(recipe):
    def dense(name):
        lines = [line.split() for line in Path(name).read_text().splitlines()]
        X = np.zeros((len(lines), 500))
        for row, (_, *entries) in zip(X, lines, strict=True):
            for index, value in (entry.split(":") for entry in entries):
                row[int(index) - 1] = float(value)
        return X, np.array([int(line[0]) for line in lines])

    # LIBLINEAR minimises |w|^2 / 2 + C sum max(0, 1 - y x.w)^2 for each class.
    X, labels = dense("news.svm")
    y, w = np.where(labels[:, None] == [1, 2, 3], 1, -1), read_model("news.mtx").coefficients
    assert w == approx(2 * X.T @ (y * np.maximum(0, 1 - y * (X @ w))), abs=0.01)
    X, labels = dense("news-test.svm")
    assert (np.loadtxt("classes.txt") == 1 + (X @ w).argmax(1)).all()
    assert (1 + np.loadtxt("chances.tsv").argmax(1) == labels).mean() > 0.9
    assert read_model("few.mtx").coefficients.any(1).sum() < 250


def test_time_series(recipe):
    demand = column("demand.csv", "demand")
    assert (column("past.csv", "yesterday") == demand[6:-1]).all()
    assert (column("past.csv", "last_week") == demand[:-7]).all()
    assert column("lags.csv", "yesterday")[-1] == demand[-1]
    assert coefficients("demand.mtx")["yesterday"] == approx(0.8, abs=0.1)


def test_a_nightly_refit_from_cron(recipe):
    first, table = Path("houses.mtx").read_text(), Path("houses.csv").read_text()
    Path("houses.csv").write_text(table + "H0,2025-01-01,10")
    assert shell("sh refit.sh").returncode == 3
    Path("houses.csv").write_text(table + "H0,2025-01-01,1010,90,no,200000\n")
    Path("hurried.sh").write_text(Path("refit.sh").read_text().replace("3600", "0"))
    assert shell("sh hurried.sh").returncode == 4
    assert Path("houses.mtx").read_text() == first
    done = shell(f"cd / && sh {Path('refit.sh').resolve()}")
    assert (done.returncode, done.stdout, done.stderr) == (0, "", "")
    run("verify", "--strict", "houses.mtx", "houses.csv")


def test_a_grid_under_make(recipe):
    ranking = [line.split() for line in Path("ranking").read_text().splitlines()]
    scores = [float(score) for score, _, _ in ranking]
    assert len(scores) == 4 and scores == sorted(scores)
    for score, _, table in ranking:
        assert float(score) == min(float(r["cv_mean"]) for r in rows_of(Path(table).read_text()))
    assert shell("make --question").returncode == 0


def test_a_cohort_larger_than_memory(recipe):
    found = coefficients("trait.mtx")
    assert 1.5 < found["rs10"] < 3 and -2 < found["rs2000"] < -0.5
    run("verify", "--strict", "genes.mtx", "expression.csv")
    assert "storage\tdisk" in run("info", "--memory", "32M", "cohort.bed").stdout
    for command in recipe[:2]:
        assert run_example(command.replace("8G", "32M"), []).stderr == ""
    assert coefficients("trait.mtx") == approx(found, 1e-3)


def test_serving_from_a_pipe(recipe):
    header = Path("applicants.csv").read_text().splitlines()[0]
    Path("applicants.csv").write_text(f"{header}\nA,own,50,10,40\n")
    # In a group of its own, so that one signal ends the pipeline. timeout ends a wait in vain.
    serve = ["timeout", "60", "sh", "serve.sh"]
    with subprocess.Popen(
        serve, env=environment(), stdout=subprocess.PIPE, text=True, start_new_session=True
    ) as server:
        try:
            answers = [server.stdout.readline().split() for _ in range(2)]
            for row in ("B,own,much,10,40", "C,rent,50,10,40"):
                with open("applicants.csv", "a") as stream:
                    print(row, file=stream)
                answers.append(server.stdout.readline().split())
        finally:
            os.killpg(server.pid, signal.SIGTERM)
    answers = dict(answers)
    assert answers["B"] == "NA" and 0 < float(answers["A"]) < float(answers["C"]) < 1


def test_loading_a_model_in_python_or_r(recipe):
    # Names with escapes, and one that is too long for a line.
    for table in map(Path, ("loans.csv", "applicants.csv")):
        awkward = table.read_text().replace("income", "100% Zürich", 1)
        table.write_text(awkward.replace("amount", "long " * 300 + "name", 1))
    for command in recipe[:2]:
        run_example(command, [])
    names = Path("x.csv").read_text().splitlines()[0].split(",")
    expected = predictions("--type", "response", "loans.mtx", "applicants.csv")
    loaded = runpy.run_path("load.py")
    assert loaded["names"] == names and loaded["chance"] == approx(expected, 1e-12)
    if not HAS_R:
        pytest.skip("load.py passed; load.R needs R, which only `make bench` installs")
    show = "source('load.R'); writeLines(names(w), 'names'); write(chance, 'chances', 1)"
    assert shell(f'Rscript -e "{show}"').returncode == 0
    assert Path("names").read_text().splitlines() == names
    assert np.loadtxt("chances") == approx(expected, 1e-6)
