"""How time and memory grow with the data, and what a tiny fit costs beyond starting a program."""

import json
import re
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import scipy.sparse as sp
from common import client, datasets
from common.table import Table

SUPPORT = 50
RATIO = 0.2  # lambda / lambda_max: takes in the true features and next to no others

# rows, columns, density
SHAPES = {"dense": (2_000, 1_000, 1.0), "sparse": (40_000, 20_000, 0.002)}


def synthetic(rows: int, columns: int, density: float) -> Path:
    """Gaussian entries, and SUPPORT features that count equally."""

    def write(path: Path) -> None:
        random = np.random.default_rng(0)
        X = sp.random(rows, columns, density, "csr", random_state=random)
        X.data = random.standard_normal(X.nnz).round(3)
        signal = X[:, :SUPPORT] @ random.choice([-1.0, 1.0], SUPPORT)
        datasets.write_libsvm(path, X, signal + 0.1 * signal.std() * random.standard_normal(rows))

    return datasets.cached(f"gaussian-{rows}x{columns}-{density}.svm", write)


def figures(data: Path) -> tuple[int, np.ndarray]:
    """The support's size; the least seconds solving and in all, and the least megabytes."""
    runs = [client.proxfit("fit", "-r", RATIO, data) for _ in range(5)]
    costs = [(run.solve_seconds, run.seconds, run.peak_megabytes) for run in runs]
    return runs[0].model.coefficients.nnz, np.min(costs, axis=0)


def growth() -> None:
    headings = ("data", "non-zeros", "solve s", "total s", "peak MB", "x solve", "x total", "x MB")
    table = Table("Ten times the rows, and ten times the columns", *headings)
    for kind, (rows, columns, density) in SHAPES.items():
        shapes = [(rows, columns), (10 * rows, columns), (rows, 10 * columns)]
        found = [figures(synthetic(*shape, density)) for shape in shapes]
        for (n, p), (support, costs) in zip(shapes, found, strict=True):
            table.row(f"{kind} {n} x {p}", support, *costs, *costs / found[0][1])


def build_empty_program(path: Path) -> None:
    """One that loads every library that proxfit names."""
    headers = subprocess.check_output(["objdump", "-p", client.BINARY], text=True)
    libraries = [f"-l:{name}" for name in re.findall(r"NEEDED\s+(\S+)", headers)]
    command = ["cc", "-x", "c", "-", "-o", str(path), "-Wl,--no-as-needed", *libraries]
    subprocess.run(command, input="int main(void) { return 0; }", text=True, check=True)


def start_up() -> None:
    with tempfile.TemporaryDirectory() as folder:
        empty, report = Path(folder, "empty"), Path(folder, "report.json")
        build_empty_program(empty)
        commands = [f"'{empty}'", f"'{client.BINARY}' fit '{datasets.file_of('diabetes')}'"]
        options = ["--shell=none", "--warmup=20", "--runs=200", f"--export-json={report}"]
        subprocess.run(["hyperfine", *options, *commands], check=True, capture_output=True)
        nothing, fit = (1e3 * each["median"] for each in json.loads(report.read_text())["results"])
    table = Table("Milliseconds for a whole process", "data", "proxfit fit", "empty", "ratio")
    table.row("diabetes", fit, nothing, fit / nothing)


if __name__ == "__main__":
    growth()
    start_up()
