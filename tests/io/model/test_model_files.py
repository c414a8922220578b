"""Models and certificates as files: old ones open, others read them, and bad ones are refused."""

import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from conftest import PROXFIT, ROOT, read_model, regression, run, write_libsvm
from pytest import approx

FORMAT_1 = ROOT / "tests/io/format-1"
FORMAT_2 = ROOT / "tests/io/format-2"

SMALL = """%%MatrixMarket matrix coordinate real general
% proxfit-model: 1
% loss: squared
% penalty: l1
% fit 1: lambda=0.5 intercept=1 objective=1.75 gap=0 relative_gap=0 status=optimal
2 1 2
1 1 2.5
2 1 0.5
"""
DATA = "5 1:1 2:1\n3 1:1 2:-1\n-1 1:-1 2:1\n-3 1:-1 2:-1\n"
PROOF = '{"format": 1,\n"fits": [\n{"lambda": 0.5,\n"dual_point": [-1, 0, 0, 1]}]}\n'


@pytest.mark.parametrize("model", sorted(path.name for path in FORMAT_1.glob("*.mtx")))
def test_files_of_format_1_still_hold(model):
    """These files are never to be regenerated. Each is named DATA.PROBLEM.mtx."""
    data = next(FORMAT_1.glob(model.split(".")[0] + ".???"))
    proof = (FORMAT_1 / model).with_suffix(".json")
    done = run("verify", "--certificate", proof, FORMAT_1 / model, data)
    assert done.stderr == "" and re.search("optimal|stationary", done.stdout)


@pytest.mark.parametrize("model", sorted(FORMAT_2.glob("*.mtx")), ids=lambda path: path.name)
def test_files_of_format_2_still_hold(model):
    """Nor are these."""
    data = FORMAT_2 / (model.name.split(".")[0] + ".csv")
    done = run("verify", "--certificate", model.with_suffix(".json"), model, data)
    assert read_model(model).header["proxfit-model"] == "2"
    assert done.stderr == "" and "optimal" in done.stdout
    assert run("predict", model, data).stdout.count("\n") == data.read_text().count("\n") - 1


@pytest.mark.parametrize(
    "options, version",
    [
        (["--missing", "drop"], "1"),
        (["--auto", "--missing", "refuse", "--offset", "@b", "--free", "a"], "1"),
        (["--loss", "logistic", "--positive", "1"], "1"),
        (["--missing", "impute"], "2"),
        (["--loss", "negative-binomial"], "2"),
        (["--reference"], "2"),
        (["--interact", "a:b"], "2"),
        (["--exposure", "@b"], "2"),
    ],
)
def test_format_2_is_only_for_models_that_format_1_cannot_hold(options, version):
    table = "y,a,b,c\n1,1,2,u\n2,3,1,v\n2,2,2,u\n1,5,4,v\n"
    done = run("fit", "--categorical", "c", *options, "-", input=table)
    assert done.stdout.splitlines()[1] == f"% proxfit-model: {version}"


def test_format_2_has_only_short_lines_and_merges():
    rows = "".join(f"c{i % 60},{'lv' * 600}{i % 3},{i % 60 + i / 200}\n" for i in range(180))
    Path("data").write_text("y,a,b\n" + rows)
    path = "path", "--auto", "--n-lambdas", 2, "--lambda-min-ratio", 0.5, "data"
    for shard in 1, 2:
        run(*path, "--shard", f"{shard}/2", "-o", shard)
    run("merge", "-o", "model", 1, 2)
    text = Path("model").read_text()
    assert max(map(len, text.splitlines())) < 1024
    assert run("verify", "model", "data").stdout.count("\n") == 3
    Path("model").write_text(re.sub("% more-intercepts.*\n", "", text, count=1))
    assert "intercepts for 60 outputs" in run("coef", "model", status=3).stderr


@pytest.mark.parametrize(
    "old, new",
    [
        ("kinds: categorical", "kinds: number"),
        ("% reference: yes\n", ""),
        ("% missing: impute", "% missing: guess"),
        ("% products: 1 3", "% products: 1 9"),
        ("% column-medians: 0 ", "% column-medians: "),
    ],
)
def test_a_damaged_preparation_is_refused(old, new):
    Path("model").write_text((FORMAT_2 / "claims.poisson.mtx").read_text().replace(old, new))
    run("coef", "model", status=3)


def test_a_shard_of_format_1_still_merges():
    shutil.copy(FORMAT_1 / "plants.csv", ".")
    options = "--categorical", "soil", "--ignore", "id,kind", "--target", "height", "--n-lambdas", 4
    run("path", *options, "--shard", "2/2", "-o", "new", "plants.csv")
    run("merge", "-o", "whole", FORMAT_1 / "plants.shard.mtx", "new")
    assert len(read_model("whole").fits) == 4


def test_any_name_survives_in_short_lines():
    names = ["% fit 1: x=1", "Gr\xf6\xdfe \N{SNOWMAN}", "100%", "%41", "\xe9%" * 900, "a:b"]
    rows = ["y," + ",".join(names), "1,1,0,0,0,0,2", "2,0,1,0,3,1,0", "4,0,0,1,0,0,1"]
    Path("data.csv").write_text("\n".join(rows) + "\n", encoding="utf-8")
    run("fit", "--penalty", "ridge", "-o", "model", "data.csv")
    lines = Path("model").read_text(encoding="utf-8").splitlines()
    assert max(len(line.encode()) for line in lines) < 1024
    assert sum(line.startswith("% fit ") for line in lines) == 1
    listed = run("coef", "model", encoding="utf-8").stdout.splitlines()[2:]
    assert [line.split("\t")[1] for line in listed] == names


def test_a_model_may_be_rearranged_annotated_and_compressed():
    Path("data").write_text(DATA)
    *header, first, second = SMALL.splitlines()
    header.insert(2, "% note: made by hand\n%\n")
    text = "\r\n".join([*header, second, "", first])
    assert run("predict", "-", "data", input=text).stdout == "4\n3\n-1\n-2\n"
    run("fit", "-l", 0.5, "-o", "model.gz", "--certificate", "proof.zst", "data")
    run("verify", "--certificate", "proof.zst", "model.gz", "data")


def test_the_certificate_is_plain_json():
    write_libsvm("data", *regression())
    run("path", "--n-lambdas", 3, "--certificate", "proof", "-o", "model", "data")
    proof = json.loads(Path("proof").read_text())
    assert proof["format"] == 1
    for claim, fit in zip(proof["fits"], read_model("model").fits, strict=True):
        assert claim["lambda"] == float(fit["lambda"]) and claim["status"] == fit["status"]
        assert claim["primal"] == float(fit["objective"]) == approx(claim["dual"] + claim["gap"])
        assert len(claim["dual_point"]) == 60 and claim["solver"] and claim["iterations"] >= 0


@pytest.mark.parametrize(
    "old, new, line, cause",
    [
        (SMALL, "", 1, "the file is empty"),
        (SMALL, "1 1:1\n", 1, "not a proxfit model: it should start"),
        ("% proxfit-model: 1\n", "", 2, "not a proxfit model"),
        ("model: 1", "model: 3", 2, "needs a newer proxfit"),
        ("squared", "cubed", 3, "'cubed' is not a valid value of 'loss'"),
        ("penalty: l1", "loss: huber", 4, "second value"),
        ("penalty: l1", "factors: 1 -1", 4, "'-1' is not a valid"),
        ("penalty: l1", "factors: 1 1 1", 4, "has 3 values"),
        ("penalty: l1", "names: a", 4, "should have 2"),
        ("penalty: l1", "names: a b%zz", 4, "not a valid"),
        ("penalty: l1", "groups: 1 2000000000", 4, "more groups"),
        ("penalty: l1", "plus: l1", 6, "plus-weights"),
        ("penalty: l1", "operator-starts: 0 5 0", 4, "sparse matrix"),
        ("penalty: l1", "shape-rows: 3", 6, "shape"),
        ("penalty: l1", "outputs: 2000000000", 5, "intercept"),
        ("penalty: l1", "refit: yes", 6, "support-sizes"),
        ("penalty: l1", "classes: a b", 4, "classes"),
        ("fit 1", "fit 2", 5, "expected '% fit 1:'"),
        ("lambda=0.5", "lambda=-1", 5, "lambda"),
        ("intercept=1", "intercept=nan", 5, "intercept"),
        (" status=optimal", "", 5, "no status"),
        ("2 1 2\n1 1 2.5\n2 1 0.5\n", "", 5, "cut short"),
        ("2 1 2\n", "2 2000000000 2\n", 6, "do not suit"),
        ("2 1 2\n", "4000000000 1 2\n", 6, "features"),
        ("2 1 2\n", "2000000000 1 900000000000\n", 8, "cut short"),
        ("2 1 2\n", "2 1 1\n", 8, "more than"),
        ("2 1 0.5", "3 1 0.5", 8, "outside"),
        ("2 1 0.5", "1 1 0.5", 8, "twice"),
        ("2 1 0.5", "2 1 inf", 8, "finite"),
    ],
)
def test_a_bad_model(old, new, line, cause):
    Path("model").write_text(SMALL.replace(old, new))
    done = run("coef", "model", status=3)
    assert done.stderr.startswith(f"proxfit: model:{line}: ") and cause in done.stderr


@pytest.mark.parametrize(
    "old, new, line, cause",
    [
        (PROOF, "", 1, "cut short"),
        (PROOF, "[]", 1, "JSON object"),
        ('"format": 1', '"format": 3', 1, "format 3"),
        ('"format": 1,', "", 4, "'format' is missing"),
        ('"lambda": 0.5', '"x": 0.5', 4, "no lambda"),
        ('"lambda": 0.5', '"lambda": "0.5"', 3, "number"),
        ("0.5,", '0.5, "status": "fine",', 3, "status"),
        ("0.5,", '0.5, "x": ' + "[" * 9999, 3, "depth"),
        ("0, 0,", "0, NaN,", 4, "finite number"),
        ("0, 0,", "0, 1e999,", 4, "finite number"),
        ("0, 0,", "0 0,", 4, "comma"),
        ("0, 0,", "0, [0, 0],", 4, "differ in length"),
        ("1]}]}\n", "1", 4, "cut short"),
        ("]}\n", "]}\n{}", 5, "follows"),
    ],
)
def test_a_bad_certificate(old, new, line, cause):
    Path("model").write_text(SMALL)
    Path("data").write_text(DATA)
    Path("proof").write_text(PROOF.replace(old, new))
    done = run("verify", "--certificate", "proof", "model", "data", status=3)
    assert done.stderr.startswith(f"proxfit: proof:{line}: ") and cause in done.stderr


@pytest.mark.unsanitized
def test_a_certificate_is_read_one_fit_at_a_time():
    Path("model").write_text(SMALL)
    Path("data").write_text(DATA)
    entry = json.dumps({"lambda": 0.5, "dual_point": [0] * 100_000}, separators=(",", ":"))
    Path("proof").write_text('{"format": 1, "fits": [' + ",".join([entry] * 100) + "]}")
    # A child starts with its parent's peak, so a small process runs this one.
    measure = (
        "import resource, subprocess, sys; subprocess.run(sys.argv[1:]);"
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    command = PROXFIT, "verify", "--certificate", "proof", "model", "data"
    done = subprocess.run([sys.executable, "-c", measure, *command], capture_output=True, text=True)
    assert "100000 x 1" in done.stderr
    assert int(done.stdout) < 50_000  # kB; the numbers alone would take 80 MB


def test_a_size_that_memory_cannot_hold_is_refused():
    Path("data").write_text(DATA)
    outputs = ",".join(["0"] * 100)
    text = SMALL.replace("l1", "tv").replace("intercept=1", f"intercept={outputs}")
    Path("model").write_text(text.replace("2 1 2\n", "2000000000 100 2\n"))
    Path("targets").write_text((outputs.replace(",", " ") + "\n") * 4)
    assert "memory" in run("verify", "model", "data", "targets", status=1).stderr
