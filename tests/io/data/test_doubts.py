"""Files that could mean two things: what is read, what is warned of, and what settles it."""

import gzip
import struct
import zlib
from pathlib import Path

import numpy as np
import pytest
import scipy.io
import scipy.sparse as sp
from conftest import ROOT, read_model, regression, run, solve, write_column

BANNER = "%%MatrixMarket matrix coordinate real general\n"
SPECTRA = "A,1.2,3.4,2.2\nB,2.5,1.1,0.3\nC,0.1,2.2,5.1\nA,1.3,3.1,2\nB,2.7,1,0.5\nC,0.3,2.1,5.3\n"
PAIRS = "5 1:1 2:1\n3 1:1 2:-1\n-1 1:-1 2:1\n-4 1:-1 2:-1\n"
STORES = "y,store,x\n10,1,0\n20,2,0\n30,3,0\n11,1,1\n21,2,1\n31,3,1\n"


def save(content, name="data"):
    Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return name


def quiet(*arguments, **options):
    done = run(*arguments, **options)
    assert not done.stderr
    return done.stdout


def convert(*arguments):
    return quiet("convert", "--to", "csv", *arguments)


def info(*arguments):
    return dict(line.split("\t", 1) for line in quiet("info", *arguments).splitlines())


# The content, options, a part of the warning, and the rows that are read.
DOUBTS = {
    "gene numbers": ("class,7157,672,1956\n" + SPECTRA, "", ":1: the first row", 7),
    "numbers alone": ("900,950\n" + "1.5,2.5\n2.5,0.5\n" * 3, "", "--header or --no-header", 7),
    "hashes": ("#11,2,3\n#12,3,1\n13,1,1\n14,4,2\n", "--ignore 1", ":1: 2 lines with '#'", 2),
    "thousands": ("a;b\n1.250;85\n990;60\n2.100;140\n", "", ":2: the point in '1.250'", 3),
    "thousands, tabs": ("a\tb\n85\t990\n60\t1.253\n", "", ":3: the point in '1.253'", 2),
    "named total": ("n,y,a\nA,1,2\nTotal,1,2\nB,2,5\n", "--ignore n", ":3: by its name", 3),
    "named mean": (",y,a\nA,1,2\nB,2,5\nMean,1.5,3.5\n", "", ":4: by its name", 3),
    "sums last": ("y,r,a\n1,.5,2\n2,.2,5\n3,.1,4\n6,.3,11\n", "", ":5: row 4 holds the sums", 4),
    "sums first": ("y,a\n6,11\n1,2\n2,5\n3,4\n", "", ":2: row 1 holds the sums", 4),
    "no banner": ("% c\n3 2 3\n1 1 3\n2 2 2\n3 1 4\n", "", "%%MatrixMarket line", 4),
    "header of levels": ("k,a\nu,p\nv,q\nv,p\n" * 2, "--categorical a", ":5: lines that", 6),
    "twin labels": ("k,a\n2.1,1\n2.10,2\n3,4\n", "--loss logistic", "'2.1' and '2.10'", 3),
    "case": ("y,c\n1,red\n2,RED\n", "--categorical c", "'RED' and 'red' count as different", 2),
    "full stop": ("k,a\nyes,1\nno,2\nyes.,3\n", "", "'yes' and 'yes.'", 3),
    "full width": ("k,a\nred,1\n\uff52\uff45\uff44,2\n", "", "count as different", 2),
    "accents": ("k,a\ncaf\u00e9,1\ncafe\u0301,2\n", "", "Unicode form", 2),
    "wrong comment": ("# Column indices are one-based\n1 0:1\n2 1:1\n", "", "--index-base", 2),
}


@pytest.mark.parametrize("content, options, warning, rows", DOUBTS.values(), ids=DOUBTS)
def test_is_read_with_a_warning(content, options, warning, rows):
    done = run("info", *options.split(), save(content))
    assert warning in done.stderr and done.stderr.count("\n") == 1
    assert f"rows\t{rows}\n" in done.stdout


@pytest.mark.parametrize(
    "doubt, option, rows",
    [
        ("gene numbers", "--header", 6),
        ("gene numbers", "--no-header", 7),
        ("numbers alone", "--header", 6),
        ("hashes", "--no-header", 4),
        ("no banner", "--format=csv", 4),
        ("wrong comment", "--index-base=0", 2),
    ],
)
def test_an_option_settles_it_for_the_model_too(doubt, option, rows):
    content, options, _, _ = DOUBTS[doubt]
    assert info(option, *options.split(), save(content))["rows"] == str(rows)
    loss = "multinomial" if doubt == "gene numbers" else "squared"
    quiet("fit", "-r", 0.5, "--loss", loss, option, *options.split(), "-o", "model", "data")
    assert len(run("predict", "model", "data").stdout.splitlines()) == rows
    run("verify", "model", "data")


@pytest.mark.parametrize(
    "content, twin",
    [
        ("kind,900,902,904\n" + SPECTRA, 'kind,"900","902","904"\n' + SPECTRA),
        ("y,a\n1,TRUE\n2,false\n3,True\n", "y,a\n1,1\n2,0\n3,1\n"),
        ("TRUE,FALSE\nFALSE,TRUE\n", "y,x1\nTRUE,0\nFALSE,1\n"),
        ('y,a\n1,2\n\ufeffy,a\n3,4\n"y","a"\n5,6\n', "y,a\n1,2\n3,4\n5,6\n"),
        (",y,a\n0,1,2\n,y,a\n0,3,4\n", "y,a\n1,2\n3,4\n"),
        ("1 1: 0.5 2:  3\n2 2: -1\n", "y,x1,x2\n1,0.5,3\n2,0,-1\n"),
        ("1: 0.5 2: 3\n2: -1\n", "x1,x2\n0.5,3\n0,-1\n"),
        ("# Column indices are zero-based\n1 1:2\n", "y,x1,x2\n1,0,2\n"),
        ("y;a\n1.250;0.125\n990;2.5\n", "y,a\n1.25,0.125\n990,2.5\n"),
        ("k,a\nAa,1\naa,2\nb\u00e9,3\nb\u00e8,4\n",) * 2,
        ("y,a\n1.234,2.000\n3,1.500\n", "y,a\n1.234,2\n3,1.5\n"),
    ],
)
def test_reads_in_silence(content, twin):
    assert convert(save(content)) == twin


def test_true_and_false_are_levels_on_request():
    assert convert("--categorical", "a", save("y,a\n1,TRUE\n2,FALSE\n")).startswith("y,a=FALSE,")


@pytest.mark.parametrize(
    "name", sorted({path.name for path in ROOT.glob("data/*.csv")} - {"penguins.csv"})
)
def test_real_tables_of_numbers_give_no_warning(name):
    rows = (ROOT / "data" / name).read_text().splitlines(keepends=True)
    for first in range(0, len(rows) - 20, len(rows) // 20):
        assert not run("convert", "--to", "tsv", save("".join(rows[first:]))).stderr


@pytest.mark.parametrize(
    "labels",
    [
        ["V70", "E11", "250.1", "250.10", "042", "V71", "V72"],
        ["042", "250.10", "401.9"],
        ['"250.1"', '"250.10"', '"3"'],
        ["1234567890123456701", "1234567890123456702", "5"],
    ],
)
def test_labels_keep_their_spelling(labels):
    save("k,x\n" + "".join(f"{k},{x + d}\n" for x, k in enumerate(labels) for d in (0, 0.1)))
    quiet("fit", "--loss", "multinomial", "-r", 1e-4, "-o", "model", "data")
    expected = [label.strip('"') for label in labels for _ in range(2)]
    assert quiet("predict", "--type", "class", "model", "data").split() == expected
    assert "error\t0\n" in quiet("predict", "--score", "model", "data")


def test_labels_that_are_plain_numbers_stay_numbers():
    model = solve("fit", "--loss", "multinomial", save("k,x\n10.0,1\n+2,2\n2,3\n-1.0,4\n"))
    assert model.header["classes"] == "-1 2 10"
    assert info(save("y,x\n01,1\n2.50,2\n"))["greatest_target"] == "2.5"


def test_long_fold_numbers_stay_distinct():
    ids = save("".join(f"123456789012345670{k}\n" * 2 for k in range(3)), "ids")
    data = save("y,x\n1,1\n2,2.2\n3,2.9\n4,4.1\n5,5\n6,6.2\n")
    assert solve("cv", "--fold-ids", ids, data).header["cv-folds"] == "3"


def test_libsvm_with_empty_columns_at_its_edges():
    assert convert("--features", 3, save("1 2:5\n")) == "y,x1,x2,x3\n1,0,5,0\n"
    assert convert("--features", 4, "--index-base", 0, "data") == "y,x1,x2,x3,x4\n1,0,0,5,0\n"
    assert "data:1: an index is beyond" in run("info", "--features", 1, "data", status=3).stderr
    assert "--features" in run("info", "--lower", save("0\n0\n0\n", "b"), "data", status=3).stderr
    assert ":2: index 0" in run("info", "--index-base", 1, save("1\n1 0:1\n"), status=3).stderr


def test_new_rows_may_count_from_another_base():
    quiet("fit", "-o", "model", save(PAIRS))
    expected = quiet("predict", "model", "data")
    shifted = PAIRS.replace("1:", "0:").replace("2:", "1:")
    assert quiet("predict", "--index-base", 0, "model", save(shifted)) == expected
    done = run("predict", "model", save("# Column indices are zero-based\n" + shifted))
    assert done.stdout == expected and "--index-base" in done.stderr


def test_labels_with_weights():
    weighted = save("5:2 1:1 2:1\n3:1 1:1 2:-1\n-1:0.5 1:-1 2:1\n-4:3 1:-1 2:-1\n", "weighted")
    weights = write_column("weights", [2, 1, 0.5, 3])
    quiet("fit", "-o", "model", weighted)
    twin = solve("fit", "--weights", weights, save(PAIRS))
    assert np.array_equal(read_model("model").coefficients, twin.coefficients)
    assert "optimal" in quiet("verify", "model", weighted)
    assert quiet("predict", "model", weighted) == quiet("predict", "model", "data")
    assert "twice" in run("fit", "--weights", weights, weighted, status=2).stderr
    doubtful = save("5:2 1:1 2:1\n3:1 1:1 2:-1\n")
    assert "label:weight" in run("fit", doubtful, status=3).stderr
    assert "label:weight" in run("predict", "model", doubtful).stderr
    assert ":2: the weight -1" in run("fit", save("-1:1 1:1\n1:-1 1:2\n"), status=3).stderr


@pytest.mark.parametrize("form", [np.asarray, sp.coo_matrix])
@pytest.mark.parametrize("density", [0.1, 0.9])
def test_features_in_rows(form, density):
    X = sp.random(30, 12, density, random_state=0).toarray()
    scipy.io.mmwrite("tall.mtx", form(X))
    scipy.io.mmwrite("wide.mtx", form(X.T))
    y = write_column("y", X.sum(1))
    assert convert("--transpose", "wide.mtx") == convert("tall.mtx")
    assert "--transpose" in run("fit", "wide.mtx", y, status=3).stderr
    quiet("fit", "--transpose", "-o", "model", "wide.mtx", y)
    assert quiet("predict", "model", "wide.mtx") == quiet("predict", "model", "tall.mtx")
    run("verify", "model", "wide.mtx", y)
    quiet("fit", "-o", "model", "tall.mtx", y)
    assert "30 columns, but the model has 12" in run("predict", "model", "wide.mtx").stderr


def test_names_from_a_file():
    names = save('age\n"blood pressure"\n\n', "names")
    quiet("fit", "--names", names, "-o", "model", save(PAIRS))
    assert "2\tblood pressure\t" in quiet("coef", "model")
    by_name = quiet("predict", "model", save("blood pressure,age\n-1,1\n", "new"))
    assert by_name == quiet("predict", "model", save("0 1:1 2:-1\n", "new"))
    bare = save("9,1,1,5\n8,1,-1,3\n7,-1,1,0\n")
    quiet("fit", "--names", names, "--ignore", 1, "--target", 4, "-o", "model", bare)
    quiet("verify", "model", bare)
    assert "2 names for 3" in run("fit", "--names", names, bare, status=3).stderr
    assert "header" in run("fit", "--names", names, save(STORES), status=2).stderr


@pytest.mark.parametrize("option", ["--header", "--transpose"])
def test_an_option_for_another_format_is_refused(option):
    assert "is LIBSVM" in run("info", option, save(PAIRS), status=2).stderr


def split(content, headed):
    rows = content.splitlines(keepends=True)
    head, rows = "".join(rows[:headed]), rows[headed:]
    cut = len(rows) // 2
    save(head + "".join(rows[:cut]), "part-0")
    save(head + "".join(rows[cut:]), "part-1")
    save(gzip.compress(head.encode()), "part-2")
    return save("part-0\npart-2\npart-1\n", "list")


@pytest.mark.parametrize(
    "content, headed, options",
    [
        ("5 1:1\n3 2:1 4:2\n1 0:1\n2 3:1\n", False, "--features 6"),
        ("-5:2 1:1\n3:1 2:1\n-1:3 1:2\n2:1 2:3\n", False, ""),
        ("k,c,x\nb,u,1\nc,v,2\na,w,3\nb,u,5\n", True, "--categorical c --loss multinomial"),
    ],
)
def test_parts_read_as_the_whole(content, headed, options):
    whole, parts = [save(content)], ["--parts", split(content, headed)]
    for command in ("fit", "path"):
        assert run(command, *options.split(), *parts).stdout == (
            run(command, *options.split(), *whole).stdout
        )
    quiet("fit", *options.split(), "-o", "model", "--parts", "-", input=Path("list").read_text())
    for command in ("predict", "verify"):
        assert run(command, "model", *parts).stdout == run(command, "model", *whole).stdout


def test_a_fault_names_its_part():
    parts = split("y,x\n1,1\n2,2\n3,3\n-4,4\n", True)
    assert "part-1:3: " in run("fit", "--loss", "poisson", "--parts", parts, status=3).stderr


@pytest.mark.parametrize("content, headed", [(PAIRS, 0), (STORES, 1), ("1,2\n3,5\n" * 2, 0)])
def test_a_glob_of_parts_is_no_data_with_targets(content, headed):
    split(content, headed)
    assert "--parts" in run("fit", "part-0", "part-1", status=None).stderr
    assert "--parts" in run("fit", "part-0", "part-1", "part-2", status=2).stderr


def test_predict_has_a_line_for_each_row_or_fails():
    quiet("fit", "-l", 1e-4, "--categorical", "store", "-o", "model", save(STORES))
    for content, line in [("store,x\n1,0\n,\n2,1\n", 3), ('store,x\n"",""\n2,1\n', 2)]:
        done = run("predict", "model", save(content), status=3)
        assert f":{line}: the row's cells" in done.stderr
    assert len(quiet("predict", "model", save("store,x\n\n1,0\n \n2,1\n,\n,\n")).split()) == 2
    done = run("predict", "model", save("store,x\n1,0\n2.0,0\n3.0,0\n"))
    assert ":3: in 2 of 3 rows, column 'store'" in done.stderr and "'2.0'" in done.stderr


def test_predict_takes_no_row_of_levels_for_a_header():
    quiet("fit", "--categorical", "2-3", "-o", "model", save("1,a,p\n2,b,q\n4,a,q\n"))
    assert len(quiet("predict", "model", save("a,p\nb,q\n")).split()) == 2


def bgzip_block(text):
    deflate = zlib.compressobj(wbits=-15)
    body = deflate.compress(text) + deflate.flush()
    head = b"\x1f\x8b\x08\x04\0\0\0\0\0\xff\x06\0BC\x02\0" + struct.pack("<H", len(body) + 25)
    return head + body + struct.pack("<II", zlib.crc32(text), len(text))


def test_bgzip_needs_its_end_marker():
    block, end = bgzip_block(PAIRS.encode()), bgzip_block(b"")
    assert info(save(block + end + block + end))["rows"] == "8"
    assert "truncated" in run("info", save(block + end + block), status=3).stderr


def test_a_model_cut_anywhere_in_its_last_line_is_noticed():
    text = quiet("fit", "-r", 0.123, save(PAIRS))
    for cut in range(1, len(text.splitlines()[-1]) + 2):
        assert run("coef", save(text[:-cut], "model"), status=None).stderr
        run("fit", "--warm-start", "model", "data", status=3)
    assert "may be cut short" in run("coef", save(text[:-2], "model")).stderr


def test_info_takes_identifiers_for_no_classes():
    done = run("info", save("id,y,x\n" + "".join(f"u{i},{i % 7},{i % 11}\n" for i in range(5000))))
    assert "labels\t5000\n" in done.stdout and "lambda_max\tNA\n" in done.stdout
    assert "--ignore" in done.stderr


def test_cv_warns_of_a_table_in_unequal_units():
    X, y = regression()
    np.savetxt("data", np.column_stack([y, X * [1, 1, 1, 1, 1, 1, 1, 1e4]]))
    assert "(feature 8)" in run("cv", "data").stderr
    for option in ("--standardize", "--no-standardize"):
        assert "--standardize" not in run("cv", option, "data").stderr
    np.savetxt("data", np.column_stack([y, X, 0.3 + 1e-16 * (y > 5)]))
    assert "--standardize" not in run("cv", "data").stderr
