"""Certificates of format 2, and the merging of certificates."""

import json
from pathlib import Path

import numpy as np
import pytest
from conftest import ROOT, regression, run, write_libsvm

SAMPLES = ROOT / "tests/io/format-2/compact"


def certify(*options, status=0):
    return run("verify", "--certificate", "proof", *options, "model", "data", status=status)


def compact(command, *options, classes=False):
    X, y = regression(200)
    write_libsvm("data", X, (y + 9 * np.sin(np.arange(200)) > 7) if classes else y)
    run(command, *options, "--compact", "--certificate", "proof", "-o", "model", "data")
    return json.loads(Path("proof").read_text())


@pytest.mark.parametrize("name", ["lasso", "median"])
def test_the_samples_still_open(name):
    files = SAMPLES / f"{name}.json", SAMPLES / f"{name}.mtx", ROOT / "tests/io/format-1/counts.svm"
    assert json.loads(files[0].read_text())["format"] == 2
    assert run("verify", "--strict", "--certificate", *files).stdout.count("rigorous") == 3


@pytest.mark.parametrize(
    "job",
    [
        "path --n-lambdas 4",
        "path --n-lambdas 4 --refit",
        "cv --n-lambdas 4 --penalty elastic-net --l1-ratio 0.3,0.9",
        "fit --loss logistic",
        "path --n-lambdas 4 --loss quantile",
        "fit --loss hinge --penalty ridge -l 0.1",
    ],
)
def test_it_lists_only_the_rows_at_a_kink(job):
    proof = compact(*job.split(), classes="logistic" in job or "hinge" in job)
    assert proof["format"] == 2
    for fit in proof["fits"]:
        assert fit["dual_point"] == "derived" and len(fit.get("entries", [])) <= 2 * 20
    assert certify("--strict").stderr == ""


@pytest.mark.parametrize(
    "options", ["--penalty tv --loss absolute", "--simplex -l 1", "--penalty mcp"]
)
def test_it_keeps_what_verify_needs(options):
    compact("fit", *options.split())
    assert certify().stderr == ""


@pytest.mark.parametrize(
    "changes, status, cause",
    [
        ({"scale": 0.5}, 5, "proves a relative gap"),
        ({"scale": 1e308}, 5, "proves a relative gap"),
        ({"entries": []}, 5, "proves a relative gap"),
        ({"entries": [200, 0]}, 5, "only 200 numbers"),
        ({"lambda": 1}, 5, "is for lambda"),
        ({"primal": 1}, 5, "another model"),
        ({"entries": [1]}, 3, "no value"),
        ({"entries": [-1, 0]}, 3, "cannot skip"),
        ({"entries": [0.5, 0]}, 3, "cannot skip"),
        ({"entries": [1e300, 0]}, 3, "cannot skip"),
        ({"scale": None}, 3, "needs a scale"),
        ({"dual_point": "guessed"}, 3, "neither an array"),
    ],
)
def test_a_forged_or_damaged_entry(changes, status, cause):
    proof = compact("fit", "--loss", "absolute", "-r", 0.01)
    proof["fits"][0].update(changes)
    Path("proof").write_text(json.dumps(proof))
    assert cause in certify(status=status).stderr


@pytest.mark.parametrize("sort_keys", [False, True])
def test_only_format_2_may_derive(sort_keys):
    proof = compact("fit", "--loss", "absolute")
    for number, status in (2, 0), (1, 3), (3, 3):
        Path("proof").write_text(json.dumps({**proof, "format": number}, sort_keys=sort_keys))
        certify(status=status)


def test_a_derived_point_does_not_excuse_a_poor_fit():
    write_libsvm("data", *regression())
    options = "--solver", "ista", "--max-iter", 1, "--compact", "--certificate", "proof"
    run("fit", *options, "-o", "model", "data", status=4)
    certify(status=5)
    (fit,) = json.loads(Path("proof").read_text())["fits"]
    Path("proof").write_text(json.dumps({"format": 2, "fits": [{**fit, "dual_point": "derived"}]}))
    assert "proves a relative gap" in certify(status=5).stderr


def test_compact_needs_a_certificate():
    assert "--certificate" in run("fit", "--compact", "data", status=2).stderr


def make_shards(*options_of_each):
    write_libsvm("data", *regression())
    for i, options in enumerate(options_of_each, 1):
        outputs = "--certificate", f"c{i}", "-o", f"m{i}"
        run("path", "--n-lambdas", 5, "--shard", f"{i}/2", *options.split(), *outputs, "data")


def merge(*files, status=0):
    return run("merge", "--certificate", "proof", "-o", "model", *files, status=status)


@pytest.mark.parametrize(
    "first, second, number",
    [
        ("--penalty tv", "--penalty tv", 1),
        ("--loss quantile --compact", "--loss quantile", 2),
        ("--compact", "--compact", 2),
    ],
)
def test_merged_certificates_prove_the_merged_path(first, second, number):
    make_shards(first, second)
    merge("c2", "m1", "c1", "m2")
    assert json.loads(Path("proof").read_text())["format"] == number
    assert certify("--strict").stdout.count("rigorous") == 5


def test_certificates_that_do_not_fit_the_shards():
    make_shards("", "")
    run("fit", "--certificate", "other", "data")
    proof = json.loads(Path("c1").read_text())
    Path("short").write_text(json.dumps({**proof, "fits": proof["fits"][:2]}))
    Path("long").write_text(json.dumps({**proof, "fits": proof["fits"] * 2}))
    Path("cut").write_text(Path("c1").read_text()[:-50])
    for files, cause in [
        ("c1", "m2: the shard's certificate is not among"),
        ("c1 c1 c2", "already has"),
        ("c1 c2 other", "other: not the certificate of any"),
        ("short c2", "no entry for fit 3 of m1"),
        ("long c2", "more fits than its shard"),
        ("cut c2", "cut:"),
    ]:
        assert cause in merge("m1", "m2", *files.split(), status=3).stderr
        assert not Path("proof").exists() and not Path("model").exists()
    assert "merge --certificate" in run("merge", "m1", "m2", "c1", status=3).stderr
    assert "merge the shards" in run("verify", "--strict", "m1", "data", status=5).stderr
