"""Whatever fails, whenever: the documented exit, no leak, no stray file, the old output whole."""

import gzip
import os
import re
import resource
import signal
import subprocess
from pathlib import Path

import pytest
import scipy.io
from conftest import PROXFIT, key_values, read_model, regression, run, write_column, write_libsvm

pytestmark = pytest.mark.unsanitized

GRID = "--n-lambdas 3 --lambda-min-ratio 0.1"
COMMANDS = {
    "fit": "fit --weights weights --certificate out.json --trace out.tsv data",
    "fit-admm": "fit --solver admm --penalty tv --tol 1e-2 data",
    "fit-logistic": "fit --loss logistic --refit -r 0.9 --warm-start model labelled",
    "path": f"path {GRID} --certificate out.json --table out.tsv --resume path data",
    "cv": f"cv {GRID} --folds 2 --table out.tsv data",
    "complete": "complete -r 0.3 --sparse 2 --outliers out.mtx --certificate out.json cells",
    "verify-factors": "verify --certificate factors.json factors cells",
    "predict-factors": "predict --score factors cells",
    "info-table": "info --categorical kind table.gz",
    "verify": "verify --certificate proof model data",
    "predict": "predict --score model data",
    "coef": "coef model",
    "merge": "merge path",
    "plot": "plot path",
    "info": "info data",
    "convert": "convert --to csv data",
}


@pytest.fixture(autouse=True)
def inputs(in_scratch_directory):
    X, y = regression(rows=30, features=4)
    write_libsvm("data", X, y)
    write_libsvm("labelled", X, (y > y.mean()) ^ (X[:, 3] > 3))
    write_column("weights", range(1, 31))
    scipy.io.mmwrite("cells.mtx", X[:5])
    os.rename("cells.mtx", "cells")
    rows = "".join(f"{'ab'[i % 2]},{'pqr'[i % 3]},{x}\n" for i, x in enumerate(y))
    Path("table.gz").write_bytes(gzip.compress(f"y,kind,x\n{rows}".encode()))
    run("complete", "-r", 0.3, "--certificate", "factors.json", "-o", "factors", "cells")
    run("fit", "--certificate", "proof", "-o", "model", "data")
    run("path", *GRID.split(), "--shard", "1/1", "-o", "path", "data")


class Trial:
    """One command, run again and again with a fault at each of its moments."""

    def __init__(self, library, name, fault):
        shard = ["--shard", "1/1"] * (name == "path")
        self.arguments = [*COMMANDS[name].split(), *shard, "-j1", "-o", "out"]
        self.outputs = [word for word in self.arguments if word.startswith("out")]
        self.environment = {**os.environ, "LD_PRELOAD": library, "FAULT": str(fault)}
        self.environment["FAULT_LOG"] = "log"
        assert self.strike(0 if fault != "disk" else 10**9).returncode == 0
        self.moments = self.log()[0]
        self.files, self.whole = set(os.listdir()), self.result()
        assert self.moments > 0

    def strike(self, moment):
        for name in self.outputs:
            Path(name).write_text("old")
        return run(*self.arguments, status=None, env={**self.environment, "FAULT_AT": str(moment)})

    def result(self):
        """Without the peak memory that info measures."""
        return re.sub(r"memory_megabytes\t.*\n", "", Path("out").read_text())

    def log(self):
        return [int(word) for word in Path("log").read_text().split()]

    def kept_the_old_files(self):
        return all(Path(name).read_text() == "old" for name in self.outputs)

    def new_files(self):
        return set(os.listdir()) - self.files


@pytest.mark.parametrize("name", COMMANDS)
def test_each_allocation_may_fail(library, name):
    trial = Trial(library, name, "allocation")
    for moment in range(1, trial.moments + 1):
        done = trial.strike(moment)
        context = f"allocation {moment}: exit {done.returncode}: {done.stderr}"
        if done.returncode == 0:  # it was not needed after all
            assert trial.result() == trial.whole, context
        else:
            assert done.returncode == 1 and "memory" in done.stderr, context
            assert trial.kept_the_old_files(), context
            if name == "path" and "out.partial" in trial.new_files():  # kept for --resume
                assert read_model("out.partial").fits, context
                os.remove("out.partial")
        assert trial.log()[1] == 0 and not trial.new_files(), context


@pytest.mark.parametrize("name", COMMANDS)
def test_the_disk_may_fill_at_each_write(library, name):
    trial = Trial(library, name, "disk")
    for moment in range(1, trial.moments + 1):
        done = trial.strike(moment)
        assert done.returncode == 1 and "No space left" in done.stderr, moment
        assert trial.kept_the_old_files() and trial.log()[1] == 0 and not trial.new_files()


def spread_over(moments):
    """The first and last ones, which are reading and writing, and a sample of those between."""
    return [m for m in range(1, moments + 1) if m < 3 or m % (moments // 6) == 0 or m > moments - 8]


@pytest.mark.parametrize(
    "number, named", [(signal.SIGTERM, False), (signal.SIGTERM, True), (signal.SIGKILL, False)]
)
@pytest.mark.parametrize("name", ["fit", "path", "cv"])
def test_a_signal_may_come_in_any_phase(library, name, number, named, monkeypatch):
    if named:
        monkeypatch.setenv("FAULT_NAMED", "1")
    trial, saves = Trial(library, name, int(number)), 0
    for moment in spread_over(trial.moments):
        assert trial.strike(moment).returncode == -number
        assert trial.kept_the_old_files(), moment
        partials = trial.new_files()
        assert partials <= {f"{name}.partial" for name in trial.outputs}
        if partials:
            saves += len(read_model("out.partial").fits) > 0
        for file in partials:
            os.remove(file)
    assert (saves > 0) == (number == signal.SIGTERM)


def test_an_interrupted_path_resumes_to_the_whole(library):
    path = ["path", "--n-lambdas", 40, "--tol", 1e-12, "-j1", "-o", "out", "data"]
    environment = {**os.environ, "LD_PRELOAD": library, "FAULT": "15", "FAULT_LOG": "log"}
    run(*path, env=environment)
    whole, moments = read_model("out"), int(Path("log").read_text().split()[0])
    os.remove("out")
    done = run(*path, status=-15, env={**environment, "FAULT_AT": str(moments - 40)})
    assert "out.partial" in done.stderr and not os.path.exists("out")
    saved = [fit for fit in read_model("out.partial").fits if fit["status"] == "optimal"]
    assert 0 < len(saved) < 40
    run(*path, "--resume", "out.partial", "--trace", "trace")
    assert not os.path.exists("out.partial")
    resumed = read_model("out")
    assert resumed.fits[: len(saved)] == saved
    assert resumed.numbers("objective") == pytest.approx(whole.numbers("objective"), rel=1e-9)
    solved = {line.split("\t")[0] for line in Path("trace").read_text().splitlines()[1:]}
    assert solved == {fit["lambda"] for fit in whole.fits[len(saved) :]}


def test_a_signal_ends_a_read_that_is_waiting():
    os.mkfifo("pipe")
    with subprocess.Popen([PROXFIT, "fit", "-o", "out", "pipe"]) as process, open("pipe", "w"):
        process.terminate()
        assert process.wait(60) == -signal.SIGTERM
    assert not list(Path().glob("*out*"))


@pytest.mark.parametrize("ignored", [False, True])
def test_a_closed_pipe_keeps_the_other_outputs(ignored):
    Path("out.json").write_text("old")
    files = set(os.listdir())
    reading, writing = os.pipe()
    os.close(reading)
    command = [PROXFIT, "path", "--certificate", "out.json", "data"]
    done = subprocess.run(
        command, stdout=writing, stderr=subprocess.PIPE, text=True, restore_signals=not ignored
    )
    os.close(writing)
    if ignored:
        assert done.returncode == 1 and "Broken pipe" in done.stderr
    else:
        assert (done.returncode, done.stderr) == (-signal.SIGPIPE, "")
    assert Path("out.json").read_text() == "old" and set(os.listdir()) == files


def test_a_file_size_limit_is_a_failed_write():
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))

    Path("out").write_text("old")
    assert "too large" in run("path", "-o", "out", "data", status=1, preexec_fn=limit).stderr
    assert Path("out").read_text() == "old"


def test_runs_with_one_output_leave_one_whole_model():
    commands = [["path", "--n-lambdas", str(count), "data"] for count in (200, 210, 220, 230)]
    wholes = [run(*command).stdout for command in commands]
    files = {*os.listdir(), "out"}
    processes = [subprocess.Popen([PROXFIT, *command, "-o", "out"]) for command in commands]
    assert [process.wait() for process in processes] == [0] * len(commands)
    assert Path("out").read_text() in wholes and set(os.listdir()) == files


def mock_system(library, files):
    """The variables under which these files stand for the system's."""
    for name, text in files.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(f"{text}\n")
    return {"LD_PRELOAD": library, "FAULT_ROOT": os.getcwd()}


def machine_with(megabytes):
    return {"proc/meminfo": f"MemAvailable: {(megabytes - 1) * 1000 / 1.024} kB\nSwapFree: 977 kB"}


def run_within(library, system, *arguments, status=1):
    """Should the refusal not come, a limit on the address space spares the real machine."""

    def limit():
        resource.setrlimit(resource.RLIMIT_AS, (1 << 30,) * 2)

    environment = os.environ | mock_system(library, system)
    return run(*arguments, "-j1", status=status, env=environment, preexec_fn=limit).stderr


def write_endless(head, body):
    block = gzip.compress(body.encode() * (10**6 // len(body)))
    Path("endless").write_bytes(gzip.compress(head.encode()) + block * 5000)


SYSTEMS_WITH_20_MB = {
    "machine": machine_with(20),
    "version 2": {
        "proc/self/cgroup": "0::/a/b",
        "sys/fs/cgroup/a/b/memory.max": "max",
        "sys/fs/cgroup/a/memory.max": 50_000_000,
        "sys/fs/cgroup/a/memory.stat": "anon_thp 1\nanon 30000000\nfile 9000000",
    },
    "version 1": {
        "proc/self/cgroup": "2:cpu:/\n1:memory:/a",
        "sys/fs/cgroup/memory/a/memory.limit_in_bytes": 50_000_000,
        "sys/fs/cgroup/memory/a/memory.stat": "rss 1\ntotal_rss 30000000",
    },
}


@pytest.mark.parametrize("system", SYSTEMS_WITH_20_MB)
def test_the_room_is_that_of_the_machine_or_the_control_group(library, system):
    write_endless("", "1 1:1 2:2\n")
    assert "and 20 MB are left" in run_within(library, SYSTEMS_WITH_20_MB[system], "fit", "endless")
    run_within(library, SYSTEMS_WITH_20_MB[system], "fit", "data", status=0)


MARKET = "%%MatrixMarket matrix coordinate real general\n"
FIT_LINE = "% fit 1: lambda=1 intercept=0 objective=0 gap=0 relative_gap=0 status=optimal\n"
ENDLESS = {
    "row": ("info endless", "1", " 1:1"),
    "table": ("info endless", "y,x\n", "1,2\n"),
    "matrix": ("complete endless", f"{MARKET}9 9 9\n", "1 1 1\n"),
    "weights": ("fit --weights endless data", "", "1\n"),
    "model": ("coef endless", f"{MARKET}% proxfit-model: 1\n{FIT_LINE}1 1 {10**12}\n", "1 1 1\n"),
    "names": ("coef endless", f"{MARKET}% proxfit-model: 1\n", "% names: first second\n"),
    "certificate": ("verify --certificate endless model data", '{"fits":[{"dual_point":[', "1,"),
    "trace": ("plot endless", "iteration\tgap\n", "1\t1\n"),
}


@pytest.mark.parametrize("kind", ENDLESS)
def test_any_input_that_outgrows_memory_is_refused_in_time(library, kind):
    command, head, body = ENDLESS[kind]
    write_endless(head, body)
    assert "endless: out of memory" in run_within(library, machine_with(20), *command.split())


@pytest.mark.parametrize(
    "head, row",
    [
        ("", "1 1:1 2:1 3:1 2000000000:1\n"),
        (f"{MARKET}4 1 880000\n", "4 1 1\n3 1 1\n2 1 1\n1 1 1\n"),
    ],
    ids=["wide", "unsorted"],
)
def test_the_room_for_sorting_is_checked_too(library, head, row):
    Path("large").write_text(head + row * 220_000)
    assert "large: out of memory" in run_within(library, machine_with(25), "info", "large")


QUOTAS = [
    ("0::/a/b", {"a/b/cpu.max": "max 100000", "a/cpu.max": "100000 100000"}, 1),
    ("0::/", {"cpu.max": "20000 100000"}, 1),
    ("0::/a", {"a/cpu.max": "max 100000"}, None),
    ("0::/a", {"a/cpu.max": "200000 100000"}, 2),
    ("2:cpuset:/\n1:cpu,cpuacct:/a", {"cpu/cpu.cfs_quota_us": 5, "cpu/cpu.cfs_period_us": 5}, 1),
    ("1:cpu:/", {"cpu/cpu.cfs_quota_us": -1, "cpu/cpu.cfs_period_us": 100000}, None),
]


def threads_used(*arguments, variables=None, **options):
    environment = {key: value for key, value in os.environ.items() if key != "OMP_NUM_THREADS"}
    done = run("fit", "-v", "data", *arguments, env=environment | (variables or {}), **options)
    return int(key_values(done.stderr)["threads"])


@pytest.mark.parametrize("membership, files, quota", QUOTAS)
def test_threads_follow_a_control_groups_quota(library, membership, files, quota):
    files = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    variables = mock_system(library, {"proc/self/cgroup": membership, **files})
    processors = len(os.sched_getaffinity(0))
    assert threads_used(variables=variables) == min(processors, quota or 256)


def test_threads_follow_affinity_then_the_variable_then_the_option():
    def pin():
        os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})

    assert threads_used(preexec_fn=pin) == 1
    assert threads_used(preexec_fn=pin, variables={"OMP_NUM_THREADS": "3"}) == 3
    assert threads_used("-j2", variables={"OMP_NUM_THREADS": "3"}) == 2
