"""The column store, against the data that it was made from and a reader of its own format."""

import gzip
import os
import resource
import struct
import subprocess
from pathlib import Path

import numpy as np
import pytest
import scipy.io
import scipy.sparse
from binary_files import as_csv, genotypes, numbers_in, predictions, write_bed, write_table
from conftest import PROXFIT, ROOT, read_model, regression, run, write_column, write_libsvm
from store_format import Store, crc32c


def store(*arguments, output="s", **options):
    """Converts, and returns the warnings."""
    return run("convert", "--to", "store", "-o", output, *arguments, **options).stderr


def opened(path="s"):
    return Store(Path(path).read_bytes())


def write(path, text):
    Path(path).write_text(text)
    return path


def write_market(path, X):
    with open(path, "wb") as stream:
        scipy.io.mmwrite(stream, scipy.sparse.coo_matrix(X), precision=17, symmetry="general")
    return path


def every_encoding(rows):
    """Columns of codes, floats and doubles, full and sparse; a constant and an empty one."""
    random = np.random.default_rng(0)
    draw, normal = (lambda k: random.integers(0, k, rows)), random.normal(size=rows)
    full = [draw(4), draw(3) - 0.5, draw(200), draw(99) / 7, normal.astype("f4"), normal]
    rare = [(random.random(rows) < 0.02) * column for column in [1, *full]]
    return np.column_stack([*full, np.zeros(rows), *rare, np.ones(rows), np.arange(rows) == 7])


def raw_table(path, rows=120, seed=0, soils=("clay", "loam", "sand")):
    random = np.random.default_rng(seed)
    lines = ["id,y,age,soil,day,w"]
    for i in range(rows):
        age, soil = random.integers(20, 70 + 20 * seed), random.choice([*soils, "NA"])
        y = "NA" if i == 5 else ["no", "yes"][int(age / 20 + (soil == "loam") > random.normal(2.5))]
        age = "" if i % 17 == 3 else age
        lines.append(f"p{i},{y},{age},{soil},2024-01-{1 + i % 28:02},{1 + i % 3}")
    return write(path, "\n".join(lines) + "\n")


def test_the_checksum_is_the_standard_one():
    assert crc32c(b"123456789") == 0xE3069283


def test_a_reader_of_the_manual_finds_every_number():
    X = every_encoding(3001)
    names = [f"x{j}" for j in range(X.shape[1])]
    assert store(write_table("t.csv", X, X[:, 3], names)) == ""
    found = opened()
    assert np.array_equal(found.matrix(), X) and np.array_equal(found.targets(), X[:, 3])
    assert found.names() == names and found.nonzeros == np.count_nonzero(X)
    assert [form[2:4] for form in found.forms[:7]] == [
        (1, 0), (1, 0), (2, 0), (2, 0), (3, 0), (4, 0), (0, 1)
    ]  # fmt: skip
    assert found.pack() == Path("s").read_bytes() and as_csv("s") == as_csv("t.csv")


@pytest.mark.parametrize("cap", [pytest.param("19M", marks=pytest.mark.unsanitized), "26M"])
def test_rows_beyond_one_band_and_runs_beyond_one_buffer(cap):
    random = np.random.default_rng(0)
    X = (random.random((140001, 4)) < [0.4, 0.02, 0.01, 0]) * random.integers(1, 9, (140001, 4))
    X[[5, 139000], 3] = 3
    entries = scipy.sparse.coo_matrix(X)
    order = random.permutation(entries.nnz)
    lines = np.column_stack([entries.row + 1, entries.col + 1, entries.data])[order]
    head = f"%%MatrixMarket matrix coordinate integer general\n140001 4 {entries.nnz}"
    np.savetxt("x.mtx", lines, "%d", header=head, comments="")
    store("--memory", "22M", "x.mtx")
    assert np.array_equal(opened().matrix(), X) and [f[3] for f in opened().forms] == [0, 1, 1, 2]
    assert as_csv("--memory", cap, "s") == as_csv("x.mtx")


MARKET = "%%MatrixMarket matrix {}\n{}\n"
TEXTS = {
    "zero-based": ("1 0:1 4:2.5\n2 3:1 1:7\n3\n", ()),
    "wider": ("1 2:1\n2 3:1\n", ("--features", 9)),
    "negative zero": ("-0 1:1\n2 1:-0 2:1\n", ()),
    "no features": ("1\n2\n", ()),
    "repeats": (
        MARKET.format("coordinate real general", "3 2 4\n3 1 1\n1 2 2\n3 1 -1\n1 2 .5"),
        (),
    ),
    "symmetric": (MARKET.format("coordinate pattern symmetric", "3 3 3\n2 1\n1 3\n3 3"), ()),
    "skew": (MARKET.format("array real skew-symmetric", "3 3\n1\n0\n3"), ()),
    "transposed": (MARKET.format("array real general", "3 2\n1\n0\n3\n4\n5\n0"), ("--transpose",)),
    "levels": ("y,c,a,d\nu,z,1,b\nv, z,0,a\nu,k,3,b\n", ("--categorical", "c,d")),
    "codes": ("y,a\n007,1\n010,2\n007,3\n", ()),
    "targets": ("a,y,z\n1,2,3\n4,5,6.5\n", ("--target", "z,y")),
    "totals": ("y,a,b\n1,2,3\n2,1,1\n4,4,2\n3,1,5\n10,8,11\n", ()),
}


@pytest.mark.parametrize("text, options", TEXTS.values(), ids=TEXTS)
def test_it_holds_what_the_text_holds_and_warns_alike(text, options):
    direct = run("convert", "--to", "csv", *options, write("data", text))
    assert store(*options, "data") == direct.stderr and as_csv("s") == direct.stdout
    facts = [run("info", *given).stdout.splitlines() for given in (["s"], [*options, "data"])]
    ours, theirs = ([f for f in lines[1:] if "memory" not in f] for lines in facts)
    assert facts[0][0] == "format\tstore" and ours == theirs


@pytest.mark.parametrize(
    "text, options",
    [
        ("1 1:1\n2 2:x\n", ()),
        ("1 1:1\n2 0:1\n", ("--index-base", 1)),
        ("1 1:1\n2 5:1\n3 1:1\n", ("--features", 2)),
        ("y,a,b\n1,,2\n2,3,x\n", ()),
        (MARKET.format("array real general", "2 1\n1\n2\n3"), ()),
    ],
)
def test_bad_text_is_refused_in_the_same_words(text, options):
    direct = run("convert", "--to", "csv", *options, write("data", text), status=3)
    assert store(*options, "data", status=3) == direct.stderr and os.listdir() == ["data"]


def test_a_cell_in_both_triangles_is_refused():
    write("data", MARKET.format("coordinate real symmetric", "2 2 2\n2 1 1\n1 2 1"))
    assert "counting mirror images" in store("data", status=3)


@pytest.mark.parametrize(
    "reading",
    [
        ("--auto",),
        ("--auto", "--missing", "drop", "--reference"),
        ("--missing", "impute", "--ignore", "id,day", "--categorical", "soil")
        + ("--interact", "age:soil"),
    ],
)
def test_a_model_is_that_of_the_raw_table(reading):
    reading = "--target", "y", *reading
    store(*reading, "--keep", "w,id", "-", input=Path(raw_table("t.csv")).read_text())
    job = "fit", "--loss", "logistic", "-l", 0.01, "--weights", "@w", *reading
    offset = "--offset", write_column("offset", np.arange(120) / 500)
    run(*job, *offset, "-o", "ours", "s")
    run(*job, *offset, "-o", "theirs", "t.csv")
    ours, theirs = read_model("ours"), read_model("theirs")
    assert ours.header == theirs.header and np.array_equal(ours.coefficients, theirs.coefficients)
    run("verify", "--strict", *offset, "ours", "t.csv")
    run("verify", "--strict", *offset, "theirs", "s")
    assert "yes" in opened().targets()


def test_new_rows_in_a_store_of_their_own():
    reading = "--target", "y", "--auto"
    run("fit", *reading, "-l", 0.001, "-o", "m", raw_table("t.csv"))
    lines = Path(raw_table("new.csv", 40, 1, ("loam", "peat", "sand"))).read_text().splitlines(True)
    write("new.csv", "".join(lines[:6] + lines[7:]))
    store(*reading, "new.csv")
    assert "--model" in run("predict", "m", "s", status=3).stderr  # its medians are others
    store("--model", "m", "--keep", "id", "new.csv")
    kept = [run("predict", "--keep", "id", "m", data).stdout for data in ("s", "new.csv")]
    assert kept[0] == kept[1]
    cells = (line.rstrip().split(",")[::-1] for line in lines if ",," not in line)
    write("new.csv", "".join(",".join(row) + "\n" for row in cells if row[4] != "NA"))
    store(*reading, "new.csv")
    assert np.allclose(predictions("m", "s"), predictions("m", "new.csv"), atol=1e-12)
    assert "'peat'" in run("predict", "m", "s").stderr
    run("predict", "--unseen", "refuse", "m", "s", status=3)


def test_libsvm_indices_keep_their_meaning_and_labels_their_weights():
    write("train", "1.5:2 0:1 2:1\n2.5:1 1:2\n4.5:3 0:3 1:1\n0.5:1 2:5\n")
    store("train")
    run("fit", "-l", 0.01, "-o", "m", "s")
    assert Path("m").read_text() == run("fit", "-l", 0.01, "train").stdout
    store(write("new", "0 1:1 2:2 9:1\n"))
    assert run("predict", "m", "s").stdout == run("predict", "m", "new").stdout


def test_options_that_it_was_not_made_with_are_refused():
    store("--ignore", "b", write("t.csv", "y,a,b\n1,2,3\n2,5,4\n4,1,1\n"))
    run("fit", "--ignore", "b", "s")
    assert "'convert'" in run("fit", "--target", "a", "s", status=2).stderr
    assert "--keep b" in run("fit", "--weights", "@b", "s", status=2).stderr


def test_parts_of_any_format():
    write("a", "y,c,x\nu,q,1\nv,b,2\n"), write("b", "y,c,x\nw,a,0\nu,q,5\n")
    write("c", "1 1:1 3:2\n"), write("d", "2 0:4\n")
    for names, options in ("ab", ("--categorical", "c")), ("cd", ()):
        write("list", "\n".join(names))
        expected = as_csv(*options, "--parts", "list")
        store(*options, "--parts", "list")
        assert as_csv("s") == expected
        for name in names:
            store(*options, name, output=f"{name}.s")
        write("list", "".join(f"{name}.s\n" for name in names))
        store("--parts", "list")
        assert as_csv("s") == expected == as_csv("--parts", "list")
    for name in "ab":
        store("--auto", name, output=f"{name}.s")
    assert "--model" in run("fit", "--parts", write("list", "a.s\nb.s\n"), status=3).stderr


def test_genotypes_keep_their_alleles_and_medians():
    counts, trait = genotypes(500, 9, gaps=0.01)
    counts[:, 4] = np.arange(500) == 3
    store("--missing", "impute", write_bed("g", counts, trait))
    assert run("fit", "s").stdout == run("fit", "--missing", "impute", "g.bed").stdout


def test_transposed():
    X, y = regression()
    X[7], X[:, 5] = 0, 0
    store(write_market("x.mtx", X.T))
    assert np.array_equal(numbers_in("--transpose", "s"), X)
    run("fit", "--transpose", "-o", "m", "s", write_column("y", y))
    run("verify", "--strict", "m", "s", "y")
    run("verify", "--strict", "m", "x.mtx", "y")


def test_compressed_or_from_a_pipe():
    store(write_libsvm("data", *regression()), output="s.gz")
    piped = gzip.decompress(Path("s.gz").read_bytes())
    assert run("fit", "s.gz").stdout == run("fit", "data").stdout
    for options in (), ("--auto",):
        done = run("fit", *options, "-", input=piped, text=False)
        assert done.stdout.decode() == run("fit", "data").stdout


def test_a_damaged_store_is_refused():
    store(write("t.csv", "y,a,b\nu,2,0\nv,5,0.1\nu,1,0\n"))
    whole = Path("s").read_bytes()
    flips = [
        whole[:at] + bytes([whole[at] ^ 4]) + whole[at + 1 :] for at in range(0, len(whole), 7)
    ]
    for damaged in *flips, whole[:-1], whole[:20], whole[:8], whole + b"\0":
        Path("bad").write_bytes(damaged)
        assert "bad" in run("info", "bad", status=3).stderr


def put(content, at, form, value):
    struct.pack_into(form, content, at, value)


LIES = {
    "rows": lambda s: put(s["HEAD"], 0, "<I", 2**31 - 1),
    "features": lambda s: put(s["HEAD"], 4, "<I", 2),
    "many features": lambda s: (put(s["HEAD"], 4, "<I", 10**9), s.sections.pop(3)),  # and no names
    "non-zeros": lambda s: put(s["HEAD"], 8, "<Q", s.nonzeros - 1),
    "entries": lambda s: put(s["COLS"], 6 * 12 + 4, "<I", 200),
    "dictionary": lambda s: put(s.columns[1], 8, "<d", np.nan),
    "value": lambda s: put(s.columns[5], 80, "<d", np.inf),
    "order of rows": lambda s: put(s.columns[6], 2, "<H", 0),
    "range of rows": lambda s: put(s.columns[6], len(s.columns[6]) - 2, "<H", 600),
    "listed zero": lambda s: put(s.columns[12], 0, "<d", 0),
    "targets": lambda s: put(s["TARG"], 0, "<I", 10**9),
    "name": lambda s: put(s["NAME"], 0, "B", 10),
    "newer section": lambda s: s.sections.append(("NEXT", b"")),
}


def test_a_store_that_lies_under_valid_checksums_is_refused():
    X = every_encoding(600)
    store(write_table("t.csv", X, X[:, 5], [f"x{j}" for j in range(X.shape[1])]))
    for name, lie in LIES.items():
        changed = opened()
        lie(changed)
        Path(name).write_bytes(changed.pack())
        assert "store" in run("fit", name, status=3).stderr
    changed = opened()
    LIES["many features"](changed)
    put(changed["HEAD"], 24, "B", 1)  # the source is LIBSVM, which may be that wide
    changed.sections.append(("CATS", struct.pack("<I", 0)))
    Path("levels").write_bytes(changed.pack())
    run("info", "levels", status=3)
    changed = opened()
    changed.sections.append(("next", b"may be skipped"))
    Path("newer").write_bytes(changed.pack())
    assert as_csv("newer") == as_csv("s")


@pytest.mark.parametrize("change", [lambda path: os.truncate(path, 99), os.utime])
@pytest.mark.parametrize("data", ["s", "g.bed"])
def test_a_file_that_changes_after_it_was_opened_is_refused(data, change):
    counts, trait = genotypes(200, 9)
    store(write_bed("g", counts))
    os.utime(data, (0, 0))
    os.mkfifo("y")
    job = subprocess.Popen([PROXFIT, "convert", "--to", "csv", data, "y"], stderr=subprocess.PIPE)
    with open("y", "w") as targets:
        change(data)
        np.savetxt(targets, trait)
    assert b"changed while it was read" in job.communicate(timeout=60)[1] and job.returncode == 3


@pytest.mark.parametrize("source", ["data", "whole"])
def test_a_full_disk_leaves_the_old_store_and_nothing_else(source):
    store(write_libsvm("data", *regression(900, 20)), output="whole")
    write("s", "old")
    limit = {"preexec_fn": lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (50000, 50000))}
    assert "cannot write" in store(source, status=1, **limit)
    assert sorted(os.listdir()) == ["data", "s", "whole"] and Path("s").read_text() == "old"


@pytest.mark.parametrize("name", ["encodings", "prepared", "levels", "tall", "genotypes"])
def test_stores_of_version_1_still_open(name):
    """The samples and their models date from the format's release, and are never rewritten."""
    sample = ROOT / "tests/io/store-1" / f"{name}.store"
    expected = opened(sample).matrix()
    run("convert", "--to", "mtx", "-o", "x.mtx", sample)
    assert np.array_equal(scipy.io.mmread("x.mtx").toarray(), expected)
    run("verify", "--strict", sample.with_suffix(".mtx"), sample)


def test_info_on_data_that_stays_on_disk():
    counts, trait = genotypes(4000, 50)
    counts[:, 7], counts[:, 8] = 0, 2
    write_bed("g", counts, trait)
    Path("g.bed").write_bytes(b"\x6c\x1b\x01" + Path("g.bed").read_bytes()[3:] * 200)
    write("g.bim", "".join(f"1 rs{j} 0 {j} A G\n" for j in range(50 * 200)))
    facts = [run("info", *cap, "g.bed").stdout.splitlines() for cap in (["--memory", "28M"], [])]
    ours, theirs = (dict(line.split("\t", 1) for line in lines) for lines in facts)
    assert ours["storage"] == "disk" and ours["constant_columns"] == ours["empty_columns"] == "200"
    for key in "nonzeros", "least_scale", "greatest_scale", "lambda_max":
        assert float(ours[key]) == pytest.approx(float(theirs[key]), rel=1e-12)
    assert float(ours["greatest_scale"]) == pytest.approx(counts.std(axis=0).max(), rel=1e-12)


@pytest.mark.unsanitized
def test_allocations_of_a_conversion_may_fail(library):
    job = "convert", "--to", "store", "--auto", "--target", "y", "-j1", "-o", "s", raw_table("t", 9)
    faults = {**os.environ, "LD_PRELOAD": library, "FAULT": "allocation", "FAULT_LOG": "log"}
    run(*job, env=faults | {"FAULT_AT": "0"})
    whole = Path("s").read_bytes()
    for moment in range(1, int(Path("log").read_text().split()[0]) + 1, 7):
        done = run(*job, status=None, env=faults | {"FAULT_AT": str(moment)})
        assert done.returncode == 0 or (done.returncode == 1 and "memory" in done.stderr), moment
        assert Path("s").read_bytes() == whole
