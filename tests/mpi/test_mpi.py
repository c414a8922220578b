"""proxfit-mpi against proxfit. The ranks share this machine, and talk through its memory."""

import bz2
import gzip
import os
import signal
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest
import scipy.io
from conftest import PROXFIT, key_values, read_model, read_table, run, write_column, write_libsvm
from pytest import approx

pytestmark = pytest.mark.unsanitized

ROWS, FEATURES = 90, 12

OPEN_MPI = {
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_mpi_yield_when_idle": "1",
    "OMPI_MCA_pml": "ob1",
    "OMPI_MCA_btl": "self,vader",
    "OMPI_MCA_oob_tcp_if_include": "lo",
    "OMPI_MCA_odls_base_sigkill_timeout": "0",
}


def start(ranks, *arguments):
    launcher = ["mpirun", "--quiet", "--host", f"localhost:{ranks}", "--bind-to", "none"]
    command = [*launcher, "-n", ranks, PROXFIT + "-mpi", *arguments]
    pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return subprocess.Popen(list(map(str, command)), env=os.environ | OPEN_MPI, text=True, **pipes)


def finish(job):
    try:
        return job.communicate(timeout=300)
    finally:
        job.terminate()


def mpirun(ranks, *arguments, status=0):
    job = start(ranks, *arguments)
    output, errors = finish(job)
    assert job.returncode == status, errors
    return output, errors


def data(loss="squared", density=1.0):
    """Sorted by the target, so that ranks lack classes. Only the last row has the last feature."""
    random = np.random.default_rng(1)
    X = random.normal(1, 2, (ROWS, FEATURES)) * (random.random((ROWS, FEATURES)) < density)
    z = X[:, :3] @ [0.6, -0.4, 0.2] + random.normal(0, 0.7, ROWS)
    X, z = X[z.argsort()].round(3), np.sort(z).round(3)
    X[:, -1] = np.arange(ROWS) == ROWS - 1
    if loss in ("logistic", "squared-hinge", "hinge"):
        return X, np.where(z > 0.3, 7, 2)
    if loss in ("binomial", "gamma"):
        return X, np.clip(z / 4 + 0.3, 0, 1) if loss == "binomial" else 1e6 * np.exp(z / 2)
    if loss in ("tweedie", "negative-binomial"):
        loss = "poisson"
    return X, {"multinomial": np.digitize(z, [-0.3, 0.8]) * 5, "poisson": np.exp(z / 2) // 1}.get(
        loss, z
    )


def write_list(*names):
    Path("list").write_text("".join(f"{name}\n" for name in names))
    return "--parts", "list"


def write_parts(X, y, *cuts):
    pieces = enumerate(zip(np.split(X, cuts), np.split(y, cuts), strict=True))
    return write_list(*(write_libsvm(f"part{k}", *piece) for k, piece in pieces))


def deviations(model):
    rows = [line.split("\t") for line in run("coef", model).stdout.splitlines()]
    feature = rows[0].index("feature")
    return {r[feature]: float(r[-1]) / float(r[-2]) for r in rows[1:] if r[feature] != "0"}


def compare(ranks, options, spread=("data",), whole=("data",)):
    """The two programs describe one problem and reach one objective, which verify accepts."""
    run(*options, "-o", "one", *whole)
    output, errors = mpirun(ranks, *options, "-v", "-o", "many", "--certificate", "proof", *spread)
    assert output == "" and len(errors.splitlines()) == 1
    one, many = read_model("one"), read_model("many")
    for model in one, many:
        for key in "grid", "deviation-features", "deviations":
            model.header.pop(key, None)
    alone, shared = deviations("one"), deviations("many")
    both = alone.keys() & shared.keys()
    assert both and [shared[j] for j in both] == approx([alone[j] for j in both], rel=1e-9)
    assert many.header == one.header and many.coefficients.shape == one.coefficients.shape
    assert many.numbers("lambda") == approx(one.numbers("lambda"), rel=1e-6)
    assert many.numbers("objective") == approx(one.numbers("objective"), rel=1e-4)
    assert many.coefficients.any()
    assert run("verify", "--certificate", "proof", "many", *whole).stderr == ""
    return key_values(errors)


PROBLEMS = [
    (1, "squared", 1.0, "fit"),
    (2, "logistic", 1.0, "path --n-lambdas 6 --lambda-min-ratio 0.02 --standardize"),
    (3, "squared", 0.2, "path --n-lambdas 6 --weights weights --offset offset --standardize"),
    (5, "multinomial", 1.0, "fit -r 0.1 --penalty group"),
    (3, "poisson", 0.2, "fit --penalty elastic-net --offset offset --penalty-factors factors"),
    (3, "binomial", 0.2, "fit --weights weights --penalty-factors factors"),
    (2, "gamma", 1.0, "fit --offset offset --standardize"),
    (3, "tweedie", 1.0, "fit --power 1.2 --offset offset --penalty-factors factors"),
    (2, "negative-binomial", 0.2, "fit --theta 3 --penalty group --groups groups"),
    (2, "huber", 1.0, "fit --penalty sparse-group --groups groups --lower -0.1 --upper 0.4"),
    (3, "squared-hinge", 0.2, "fit --solver fista --nonnegative --no-intercept --weights weights"),
    (2, "logistic", 1.0, "fit -r 0.1 --solver ista --step backtracking --standardize"),
    (2, "squared", 1.0, "fit -r 0.2 --penalty mcp --standardize"),
    (2, "squared", 1.0, "fit -r 0.2 --refit"),
    (3, "hinge", 1.0, "fit -l 0.05 --solver admm --tol 1e-5"),
    (2, "quantile", 0.2, "fit -l 0.01 --solver admm --tol 1e-5 --weights weights"),
]


@pytest.mark.parametrize("ranks, loss, density, options", PROBLEMS)
def test_slices_give_the_answer_of_proxfit(ranks, loss, density, options):
    write_libsvm("data", *data(loss, density))
    write_column("weights", np.arange(ROWS) % 4 * (np.arange(ROWS) > 5))
    write_column("offset", np.sin(np.arange(ROWS)) / 3)
    write_column("factors", (np.arange(FEATURES) + 1) % 5 / 2)
    write_column("groups", np.arange(FEATURES) % 4)
    compare(ranks, [*options.split(), "--loss", loss])


@pytest.mark.parametrize(
    "loss, density, solver",
    [("logistic", 1.0, "auto"), ("multinomial", 0.2, "auto"), ("absolute", 1.0, "admm")],
)
def test_uneven_empty_and_compressed_parts(loss, density, solver):
    X, y = data(loss, density)
    write_libsvm("data", X, y)
    parts = write_parts(X, y, 0, 1, 1, 70, 75, 88)  # rank 0 has no rows, and rank 2 two parts
    Path("part3").write_bytes(gzip.compress(Path("part3").read_bytes()))
    Path("part6").write_bytes(bz2.compress(Path("part6").read_bytes()))
    compare(5, ["fit", "-l", 0.03, "--loss", loss, "--solver", solver, "--tol", 1e-5], parts)


@pytest.mark.parametrize(
    "options",
    ["--penalty ridge -l 0.1", "--loss logistic --penalty group --groups groups -r 0.1"],
)
def test_a_large_working_set_needs_no_gram_matrix(options):
    random, features = np.random.default_rng(2), 6000
    X = random.normal(1, 1, (60, features)) * (random.random((60, features)) < 0.05)
    y = random.choice([0, 1], 60)
    write_libsvm("data", X, y)
    write_column("groups", np.arange(features) % 4)
    figures = compare(3, ["fit", *options.split()], write_parts(X, y, 20, 20))
    support = np.count_nonzero(read_model("many").coefficients)
    assert support > 2000 and int(figures["bytes_sent"]) < 8 * support**2 / 2


def test_the_ranks_agree_on_the_index_base_and_on_the_data():
    Path("data").write_text("1 1:1 3:2\n# a comment\n2 2:1\n4 0:1 1:3\n")
    compare(5, ["path", "--n-lambdas", 3, "--table", "table"])
    assert read_model("many").header["index-base"] == "0" and len(read_table("table")["gap"]) == 3


@pytest.mark.parametrize("option, name", [("-o", "./x"), ("--certificate", "y"), ("-o", "link")])
def test_an_output_cannot_overwrite_a_part(option, name):
    files = {"first": "1 1:1\n", "x": "1,2\n", "y": "3\n"}
    for file, text in files.items():
        Path(file).write_text(text)
    os.symlink("first", "link")
    _, errors = mpirun(2, "fit", *write_list("first", "x\ty"), option, name, status=2)
    assert "would overwrite the input" in errors
    assert all(Path(file).read_text() == text for file, text in files.items())


def test_parts_of_different_formats():
    X, y = data()
    write_libsvm("data", X, y)
    scipy.io.mmwrite("b.mtx", X[30:60])
    np.savetxt("c.csv", np.column_stack([y, X])[60:], delimiter=",")
    first, targets = write_libsvm("a", X[:30], y[:30]), write_column("b.y", y[30:60])
    compare(2, ["fit"], write_list(first, f"b.mtx\t{targets}", "", "c.csv"))


def test_tables_pool_their_levels_and_labels():
    X, y = data("multinomial")
    levels = ["north"] * 20 + ["west", "east"] * 20 + ["south", "east"] * 15
    names = {0: "low", 5: "mid", 10: "high"}
    rows = [f"{x[0]},{a},{names[c]},{x[1]}\n" for x, a, c in zip(X, levels, y, strict=True)]
    for name, part in {
        "data": rows,
        "a": rows[:20],
        "b": rows[20:60],
        "c": [],
        "d": rows[60:],
    }.items():
        Path(name).write_text("x,region,grade,w\n" + "".join(part))
    options = ["fit", "--loss", "multinomial", "--target", "grade", "--categorical", "region"]
    compare(3, options, write_list(*"abcd"))
    Path("d").write_text(Path("d").read_text().replace("x,", "other,"))
    assert "d:1: the columns differ" in mpirun(2, *options, "--parts=list", status=3)[1]


def test_a_model_of_tables_takes_rows_without_a_header():
    Path("data").write_text("y,a,b\n1,1,0\n2,0,1\n4,1,1\n")
    compare(2, ["fit"], write_list("data"))
    rows = run("predict", "many", "-", input="1,1,0\n2,0,1\n4,1,1\n").stdout
    assert rows == run("predict", "many", "data").stdout


def test_rank_0_alone_reads_the_files_of_the_rows():
    X, y = data("multinomial")
    write_libsvm("data", X, y)
    write_column("weights", np.arange(ROWS) % 4)
    write_column("offset", np.sin(np.arange(3 * ROWS)).reshape(ROWS, 3))
    options = ["fit", "--loss", "multinomial", "--offset", "offset", "--weights"]
    os.mkfifo("once")
    with subprocess.Popen(["cp", "weights", "once"]):
        mpirun(4, *options, "once", "--certificate=proof", "-omany", *write_parts(X, y, 0, 31, 31))
    run("verify", "--certificate", "proof", "--weights", "weights", "many", "data")
    write_column("weights", [1, -1] * (ROWS // 2))
    assert "weights:2: " in mpirun(2, *options, "weights", "data", status=3)[1]


def test_collectives_grow_with_the_outer_steps():
    write_libsvm("data", *data("logistic"))
    output, errors = mpirun(2, "fit", "--loss", "logistic", "-v", "--trace", "trace", "data")
    figures = key_values(errors)
    assert output.count("% fit 1") == 1 and len(errors.splitlines()) == 1
    assert (figures["rows"], figures["ranks"]) == (str(ROWS), "2")
    assert 0 < int(figures["collectives"]) < 400 and int(figures["bytes_sent"]) > 0
    assert read_table("trace")["iteration"][-1] == int(figures["iterations"])


@pytest.mark.parametrize("line, cause", [("2 1:x", "'1:x'"), ("3 1:1", "'3'")])
def test_a_bad_line_ends_all_ranks_with_one_message(line, cause):
    lines = Path(write_libsvm("data", *data("logistic"))).read_text().splitlines()
    lines[50] = lines[85] = line
    Path("data").write_text("\n".join(lines))
    Path("model").write_text("old")
    errors = mpirun(3, "fit", "--loss", "logistic", "-o", "model", "data", status=3)[1]
    assert errors.startswith("proxfit: data:51: ") and cause in errors
    assert len(errors.splitlines()) == 1
    assert Path("model").read_text() == "old" and sorted(os.listdir()) == ["data", "model"]


def test_a_bad_part_does_not_wait_for_a_slow_one():
    os.mkfifo("slow")
    Path("bad").write_text("1 1:1\n2 1:x\n")
    errors = mpirun(2, "fit", *write_list("slow", "bad"), status=3)[1]
    assert errors.count("proxfit: bad:2: ") == 1


@pytest.mark.parametrize(
    "status, arguments, cause",
    [
        (1, "fit -o absent/model data", "absent/model"),
        (4, "fit --max-iter 0 data", "not converged"),
    ],
)
def test_one_rank_reports_for_all(status, arguments, cause):
    write_libsvm("data", *data())
    errors = mpirun(2, *arguments.split(), status=status)[1]
    assert cause in errors and len(errors.splitlines()) == 1


@pytest.mark.parametrize(
    "arguments, advice",
    [
        ("cv data", "fit, path"),
        ("fit --solver saga data", "auto, ista, fista, admm"),
        ("fit --plus tv=1 data", "l1, elastic-net"),
        ("fit --simplex data", "--lower"),
        ("fit --loss hinge data", "--solver admm"),
        ("fit --loss cox data", "risk sets would span"),
        ("fit --loss logistic --one-vs-rest data", "--one-vs-rest; proxfit does"),
        ("fit --weights - data", "standard input"),
        ("fit data targets", "--parts"),
        ("fit data.gz", "--parts"),
    ],
)
def test_the_rest_is_refused_with_what_is_supported(arguments, advice):
    Path("data.gz").write_bytes(gzip.compress(b"1 1:1\n"))
    assert advice in mpirun(1, *arguments.split(), status=2)[1]


def children(job):
    return [
        int(pid) for pid in Path(f"/proc/{job.pid}/task/{job.pid}/children").read_text().split()
    ]


def start_long_path():
    """Returns once it has saved some fits. Tiny steps make it slow."""
    write_libsvm("data", *data("logistic"))
    Path("model").write_text("old")
    options = ["path", "--loss=logistic", "--solver=ista", "--n-lambdas=5000", "--tol=1e-12"]
    job = start(2, *options, "--step=0.001", "-o", "model", "data")
    while not Path("model.partial").exists():
        assert job.poll() is None
        time.sleep(0.05)
    return job


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGTERM])
def test_a_signal_to_one_rank_leaves_the_old_model_and_nothing_running(number):
    job = start_long_path()
    ranks = children(job)
    os.kill(ranks[1], number)
    finish(job)
    assert job.returncode == 128 + number and Path("model").read_text() == "old"
    assert read_model("model.partial").header["unfinished"] == "yes"
    assert not any(Path(f"/proc/{pid}/exe").exists() for pid in ranks)


def test_resume_keeps_the_finished_fits_of_either_program():
    write_libsvm("data", *data())
    options = ["path", "--n-lambdas=8", "data"]
    run(*options, "--solver=ista", "--max-iter=30", "-o", "first", status=4)
    mpirun(3, *options, "--resume", "first", "-o", "second")
    first, second = read_model("first").fits, read_model("second").fits
    assert first[1]["status"] == "optimal" and first[1] == second[1]
    assert first[-1]["status"] == "limit" and second[-1]["status"] == "optimal"


def test_a_stray_word_among_numeric_classes_is_refused_as_in_one_file():
    Path("first.csv").write_text("y,a\n1,1\n2,3\n1,2\n2,5\n")
    Path("second.csv").write_text("y,a\ntotal,11\n")
    Path("parts").write_text("first.csv\nsecond.csv\n")
    arguments = "fit", "--loss", "multinomial", "--parts", "parts"
    assert "second.csv:2: the label 'total' is text" in mpirun(2, *arguments, status=3)[1]


def test_slices_share_the_options_comment_and_weights_of_their_file():
    random = np.random.default_rng(0)
    X, y = random.normal(size=(60, 8)), random.normal(size=60)
    rows = Path(write_libsvm("plain", X, y)).read_text().splitlines()
    weighted = (row.replace(" ", f":{1 + i % 3} ", 1) + "\n" for i, row in enumerate(rows))
    Path("weighted").write_text("# Column indices are zero-based\n" + "".join(weighted))
    Path("names").write_text("".join(f"x{j}\n" for j in range(11)))
    arguments = "fit", "--tol", 1e-12, "--features", 11, "--names", "names", "weighted"
    mpirun(3, *arguments, "-o", "many")
    run(*arguments, "-o", "one")
    many, one = read_model("many"), read_model("one")
    assert many.coefficients == approx(one.coefficients, abs=1e-5)
    assert many.header["names"] == one.header["names"] and many.header["index-base"] == "0"


@pytest.mark.parametrize("ranks", [2, 4])
def test_ranks_learn_one_preparation(ranks):
    """One part has no ages, another has only numbers in a column of text, and one rank has none."""
    X, y = data()
    rows = [
        f"u{i},{'NA' if i < 10 or i % 9 == 0 else X[i, 0]},{i % 3 if i < 50 else 'abc'[i % 3]},"
        f"{1 + i % 4},{'' if i == 20 else 'high' if y[i] + i % 3 > 1.5 else 'low'}\n"
        for i in range(ROWS)
    ]
    parts = {"a": rows[:10], "b": rows[10:50], "c": rows[50:], "all": rows}
    for name, lines in parts.items():
        Path(name).write_text("id,age,kind,w,y\n" + "".join(lines))
    job = ["fit", "--auto", "--target", "y", "--positive", "high", "--interact", "age:kind"]
    job += ["--weights", "@w", "--offset", write_column("offset", X[:, 1] / 9), "--free", "age"]
    job += ["--penalty", "ridge", "-l", 0.1, "--tol", 1e-12]
    mpirun(ranks, *job, "-o", "shared", *write_list("a", "b", "c"))
    run(*job, "-o", "alone", "all")
    shared, alone = read_model("shared"), read_model("alone")
    for key in "loss", "classes", "ignore", "column-medians", "column-levels", "column-gaps":
        assert shared.header[key] == alone.header[key]
    assert shared.coefficients == approx(alone.coefficients, abs=1e-5)


def test_each_rank_reads_its_own_rows_of_a_store():
    random = np.random.default_rng(0)
    X = random.integers(0, 4, (200003, 5)) * [1, 3, 1.1, 1, 7.0]
    X[:, 3:] *= random.random((len(X), 2)) < 0.03
    X[:, 2] *= random.random(len(X))
    np.save("X.npy", np.asfortranarray(X))
    np.save("y.npy", X @ [1, 0, -1, 2, 1] + random.normal(size=len(X)) > 0)
    run("convert", "--to", "store", "-o", "s", "X.npy", "y.npy")
    compare(3, ["fit", "--loss", "logistic"], ["s"], ["s"])
    assert float(key_values(mpirun(3, "fit", "-v", "s")[1])["passes"]) < 0.4
    compare(2, ["fit"], ["X.npy", "y.npy"], ["X.npy", "y.npy"])


def test_a_store_keeps_its_preparation_and_side_columns():
    X, y = data(density=0.2)
    cells = np.column_stack([y, 1 + np.arange(ROWS) % 3, X]).astype(str)
    cells[[0, 44, 45, 89], 0] = cells[7, 4] = "NA"
    header = ",".join(["y", "w", *"abcdefghijkl"])
    np.savetxt("t.csv", cells, "%s", ",", header=header, comments="")
    run("convert", "--to", "store", "--auto", "--keep", "w", "-o", "s", "t.csv")
    job = ["fit", "--auto", "--weights", "@w", "--offset", write_column("offset", X[:, 0])]
    run(*job, "-o", "one", "s")
    mpirun(4, *job, "-o", "many", "s")
    assert read_model("many").header["fingerprint"] == read_model("one").header["fingerprint"]
    run("verify", "--strict", "--offset", "offset", "many", "t.csv")


def test_a_store_of_short_columns():
    write_libsvm("data", *data(density=0.05))
    run("convert", "--to", "store", "-o", "s", "data")
    compare(3, ["fit"], ["s"], ["data"])
