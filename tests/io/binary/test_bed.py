"""PLINK's .bed, against plink itself and against the same numbers in a table."""

import subprocess
from pathlib import Path

import numpy as np
import pytest
from binary_files import as_csv, genotypes, numbers_in, predictions, write_bed, write_table
from conftest import read_model, run, solve, write_column

NAMES = [f"rs{j}" for j in range(12)]


def plink(*arguments):
    options = ["--allow-no-sex", "--memory", "64", "--threads", "1", "--silent"]
    subprocess.run(["plink1.9", *options, *map(str, arguments)], check=True)


def test_the_counts_are_those_that_plink_exports():
    plink("--dummy", 203, 30, 0.03, "scalar-pheno", "--seed", 1, "--make-bed", "--out", "g")
    plink("--bfile", "g", "--keep-allele-order", "--recode", "A", "--out", "g")
    exported = np.genfromtxt("g.raw", skip_header=1)[:, 5:]
    complete = exported[~np.isnan(exported).any(axis=1)]
    assert 0 < len(complete) < 203
    assert np.array_equal(numbers_in("--missing", "drop", "g.bed"), complete)
    heads = Path("g.raw").read_text().split("\n")[0].split()[6:]
    model = run("fit", "--missing", "drop", "g.bed").stdout.splitlines()
    names, alleles = (
        [word for line in model if line.startswith(f"% {key}:") for word in line.split()[2:]]
        for key in ("names", "alleles")
    )
    assert [f"{name}_{allele}" for name, allele in zip(names, alleles, strict=True)] == heads


@pytest.mark.parametrize("rule, gaps", [("refuse", 0), ("impute", 0.01), ("drop", 0.01)])
def test_a_model_is_that_of_the_table_and_suits_both(rule, gaps):
    counts, trait = genotypes(333, 12, gaps=gaps)
    trait[[0, 50, 51] if gaps else []] = np.nan
    files = write_bed("g", counts, np.nan_to_num(trait, nan=-9)), "t.csv"
    write_table("t.csv", counts, trait, NAMES)
    assert as_csv("--missing", rule, files[0]) == as_csv("--missing", rule, files[1])
    for data in files:
        run("fit", "-l", 0.02, "--missing", rule, "-o", f"{data}.m", data)
    ours, theirs = (read_model(f"{data}.m") for data in files)
    for key in ("fingerprint", "column-medians", "column-gaps", "deviations", "missing"):
        assert ours.header.get(key) == theirs.header.get(key)
    assert np.allclose(ours.coefficients, theirs.coefficients, atol=1e-6)
    run("verify", "--strict", "t.csv.m", "g.bed")
    run("verify", "--strict", "--target", "y", "g.bed.m", "t.csv")
    if rule != "drop":
        assert np.allclose(predictions("g.bed.m", "g.bed"), predictions("g.bed.m", "t.csv"))


def test_a_missing_call_is_refused_with_its_variant_and_person():
    counts, trait = genotypes(700, 12)
    counts[601, 4] = counts[3, 9] = np.nan
    message = run("fit", write_bed("g", counts, trait), status=3).stderr
    assert "'rs4'" in message and "'p601'" in message and "--missing" in message


def test_the_phenotype_is_the_target_unless_a_file_is():
    counts, trait = genotypes(41, 12)
    assert "no phenotype" in run("fit", write_bed("g", counts), status=2).stderr
    status = 1 + (trait > 0)
    status[7] = 0
    write_bed("g", counts, status)
    assert "g.fam:8:" in run("fit", "g.bed", status=3).stderr
    assert np.array_equal(numbers_in("--missing", "drop", "g.bed")[:, 0], np.delete(status, 7))
    assert solve("fit", "--loss", "logistic", "--auto", "g.bed").header["classes"] == "1 2"
    assert np.array_equal(numbers_in("g.bed", write_column("y", trait))[:, 0], trait)


def test_another_cohort_may_order_its_variants_and_alleles_otherwise():
    counts, trait = genotypes(90, 12, gaps=0.05)
    run("fit", "-l", 0.01, "--missing", "impute", "-o", "m", write_bed("g", counts, trait))
    order = [5, 2, 0, 11, 1, 3, 4, 6, 7, 8, 9, 10]
    other = np.column_stack([counts[:, order], counts[:, 0]])
    other[:, 1:3] = 2 - other[:, 1:3]
    names, alleles = [NAMES[j] for j in order] + ["new"], ["AG", "GA", "GA"] + ["AG"] * 10
    write_bed("h", other, trait, names, alleles)
    assert np.allclose(predictions("m", "h.bed"), predictions("m", "g.bed"), atol=1e-12)
    run("verify", "--strict", "m", "h.bed")
    write_bed("h", other, trait, names, ["AG", "TC"] + alleles[2:])
    assert "'rs2'" in run("predict", "m", "h.bed", status=3).stderr
    write_bed("h", other[:, 3:], trait, names[3:])
    assert "variant called 'rs0'" in run("predict", "m", "h.bed", status=3).stderr


def test_variants_get_distinct_names():
    write_bed("g", genotypes(9, 4)[0], names=["a", ".", "a", "."])
    assert as_csv("g.bed").split("\n")[0] == "a,1:2,a.1,1:4"


@pytest.mark.parametrize(
    "file, change, words",
    [
        ("g.bed", lambda old: old[:-1], "truncated"),
        ("g.bed", lambda old: old[:2], "truncated"),
        ("g.bed", lambda old: old + bytes(3), "belong together"),
        ("g.bed", lambda old: old[:2] + b"\0" + old[3:], "person after person"),
        ("g.bim", lambda old: old[:-5], "g.bim:4: 4 fields"),
        ("g.fam", lambda old: b"\n", "no person"),
    ],
)
def test_a_damaged_set_is_refused(file, change, words):
    write_bed("g", *genotypes(9, 4))
    Path(file).write_bytes(change(Path(file).read_bytes()))
    assert words in run("fit", "g.bed", status=3).stderr
