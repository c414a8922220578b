"""Data that does not fit in --memory gives the answers of the same data in memory."""

import os
import signal
import subprocess
from pathlib import Path

import numpy as np
import pytest
from conftest import PROXFIT, key_values, read_model, read_table, run, write_column

ROWS, FEATURES = 150, 30000
CAP = ("--memory", "32M")
SHORT = ("--n-lambdas", 12, "--lambda-min-ratio", 0.3)


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    """Genotypes with rare, equal and constant variants, and files that go with them."""
    folder = tmp_path_factory.mktemp("on_disk")
    random = np.random.default_rng(0)
    frequency = random.choice([0.004, 0.1, 0.3, 0.5], FEATURES)
    frequency[::1000] = 0.5
    X = random.binomial(2, frequency, (ROWS, FEATURES))
    X[:, 20001], X[:, 20002] = X[:, 1000], 2
    z = (X[:, :5000:1000] - 1) @ [2, -2, 1.5, 1, -1]
    y = z + random.normal(size=ROWS)
    codes = np.zeros((FEATURES, -(-ROWS // 4) * 4), np.uint8)
    codes[:, :ROWS] = np.array([3, 2, 0])[X.T]
    packed = sum(codes[:, k::4] << 2 * k for k in range(4))
    (folder / "g.bed").write_bytes(b"\x6c\x1b\x01" + packed.tobytes())
    (folder / "g.bim").write_text("".join(f"1 v{j} 0 {j + 1} A G\n" for j in range(FEATURES)))
    (folder / "g.fam").write_text("".join(f"f p{i} 0 0 1 -9\n" for i in range(ROWS)))
    factors = random.choice([0.8, 1, 2, np.inf], FEATURES)
    factors[[7, 29999]] = 0
    columns = {
        "y": y,
        "two": np.column_stack([y, z + random.normal(size=ROWS)]),
        "sign": y > 0,
        "class": np.digitize(y, [-1, 1]),
        "count": random.poisson(np.exp(z / 4)),
        "weights": random.lognormal(size=ROWS) * (np.arange(ROWS) % 20 > 0),
        "offset": random.normal(size=ROWS),
        "factors": factors,
        "runs": np.arange(FEATURES) // 4,
        "scattered": np.arange(FEATURES) % 9000,
        "survival": np.column_stack([random.exponential(np.exp(-z)), random.random(ROWS) < 0.8]),
    }
    for name, values in columns.items():
        write_column(folder / name, values)
    return folder


@pytest.fixture(autouse=True)
def link_files(files, in_scratch_directory):
    for path in files.iterdir():
        Path(path.name).symlink_to(path)


def on_disk(*arguments, output="disk", cap=CAP):
    done = run(*arguments, *cap, "-v", "-o", output)
    assert 1.5 < float(key_values(done.stderr.splitlines()[-1])["passes"]) < 14
    return read_model(output)


def assert_agrees(*arguments, tolerance=2e-6):
    run(*arguments, "-o", "memory")
    disk, memory = on_disk(*arguments), read_model("memory")
    assert np.allclose(disk.numbers("lambda"), memory.numbers("lambda"), 1e-6, 0)
    objectives = memory.numbers("objective")
    assert np.allclose(disk.numbers("objective"), objectives, 0, tolerance * max(objectives))
    assert [fit["status"] for fit in disk.fits] == [fit["status"] for fit in memory.fits]
    assert disk.header["fingerprint"] == memory.header["fingerprint"]
    return disk, memory


@pytest.mark.parametrize(
    "options",
    [
        "y",
        "y --standardize --weights weights --offset offset",
        "y --standardize --no-intercept",
        "y --penalty-factors factors --nonnegative --plus l1=0.01",
        "two --penalty group --groups runs",
        "y --penalty sparse-group --groups scattered --standardize",
        "sign --loss logistic --penalty elastic-net --upper 0.2",
        "class --loss multinomial",
        "class --loss logistic --one-vs-rest",
        "count --loss poisson --refit",
        "survival --loss cox",
    ],
)
def test_a_path_agrees_and_its_certificate_holds(options):
    targets, *rest = options.split()
    assert_agrees("path", "g.bed", targets, *rest, *SHORT, "--certificate", "proof")
    sides = rest[1:] if "--weights" in rest else []
    assert run("verify", "--certificate", "proof", *sides, "disk", "g.bed", targets).stdout.count(
        "\toptimal"
    ) == len(read_model("disk").fits)


@pytest.mark.parametrize("options", ["-r 0.3", "-r 0.5 --penalty mcp --standardize"])
def test_one_fit_agrees(options):
    assert_agrees("fit", "g.bed", "y", *options.split())


def test_the_default_grid_of_an_elastic_net_sees_every_column():
    assert_agrees("path", "g.bed", "y", "--penalty", "elastic-net", "--max-nonzeros", 30)


@pytest.mark.parametrize("options", [(*SHORT, "--standardize"), ("--max-nonzeros", 12, "--relax")])
def test_folds_score_as_in_memory(options):
    job = ("cv", "g.bed", "y", "--folds", 3, "--tol", 1e-9, *options)
    run(*job, "--table", "scores", "--predictions", "z", "-o", "memory")
    disk = on_disk(*job, "--table", "disk_scores", "--predictions", "disk_z")
    assert np.allclose(disk.numbers("objective"), read_model("memory").numbers("objective"))
    assert np.allclose(read_table("disk_scores")["cv_mean"], read_table("scores")["cv_mean"], 1e-3)
    assert np.allclose(np.loadtxt("disk_z"), np.loadtxt("z"), 0, 1e-2)


def test_shards_and_warm_starts():
    whole = on_disk("path", "g.bed", "y", *SHORT, output="whole")
    shard = on_disk("path", "g.bed", "y", *SHORT, "--shard", "2/3", "--warm-start", "whole")
    assert np.allclose(shard.numbers("objective"), whole.numbers("objective")[1::3], 1e-5)


@pytest.mark.parametrize("options", ["--loss quantile", "--penalty ridge", "--adaptive"])
def test_a_problem_that_needs_all_the_data_says_what_would_do(options):
    np.save("X.npy", np.asfortranarray(np.random.default_rng(0).random((ROWS, FEATURES))))
    message = run("fit", "X.npy", "y", *options.split(), *CAP, status=1).stderr
    assert "needs all the data in memory, which takes --memory" in message


def test_fits_are_kept_where_the_working_set_outgrows_the_memory():
    random = np.random.default_rng(0)
    X = random.normal(size=(8000, 400))
    np.save("X.npy", np.asfortranarray(X))
    write_column("t", X @ 0.98 ** np.arange(400))
    Path("m").write_text("old")
    job = ("path", "X.npy", "t", "--n-lambdas", 15, "--lambda-min-ratio", 1e-4)
    message = run(*job, *CAP, "-o", "m", status=1).stderr
    assert "outgrows --memory 32M" in message and "m.partial" in message
    assert Path("m").read_text() == "old" and 2 < len(read_model("m.partial").fits) < 15
    enough = message.split("(--memory ")[1].split()[0]
    run(*job, "--memory", enough, "--resume", "m.partial", "-o", "m")
    assert run("verify", "m", "X.npy", "t").stdout.count("\toptimal") == 15


def test_no_bound_is_claimed_that_a_pass_has_not_checked():
    run("path", "g.bed", "y", *SHORT, *CAP, "--max-time", 1e-9, "-o", "m", status=4)
    model = read_model("m")
    assert np.isnan(model.numbers("gap")).all() and len(model.fits) == 12
    resumed = on_disk("path", "g.bed", "y", *SHORT, "--resume", "m")
    assert {fit["status"] for fit in resumed.fits} == {"optimal"}


def test_a_signal_leaves_the_work_so_far():
    job = ["path", "g.bed", "y", *SHORT, *CAP, "--trace", "trace", "-o", "m"]
    os.mkfifo("trace")
    slow = ["--solver", "ista", "--tol", 1e-30, "--max-iter", 10**9]
    with subprocess.Popen([PROXFIT, *map(str, job + slow)], stderr=subprocess.PIPE) as process:
        with open("trace") as trace:
            trace.readline(), trace.readline()
            process.send_signal(signal.SIGINT)
            trace.read()
        assert b"interrupted" in process.stderr.read()
    assert read_model("m.partial").fits[-1]["status"] == "interrupted"


def test_penalised_features_are_not_searched_for_separation():
    """The strong set has more columns than there are rows, and so separates the classes."""
    job = "path --loss logistic --n-lambdas 12 --lambda-min-ratio 0.02 --tol 1e-3".split()
    assert run(*job, *CAP, "-o", "disk", "g.bed", "sign").stderr == ""
