"""Leave-one-out cross-validation against a path, and stability selection against glmnet.

Leave-one-out runs on its default grid, which may be longer than the path's, so a path over its own
lambdas is timed too. The loop over glmnet selects as many features from as many halves as proxfit
does, on all cores.
"""

import io
import math
import subprocess
import tempfile
from pathlib import Path

import numpy as np
from common import client, contest, datasets
from common.table import Table

RUNS = 7  # these take milliseconds, so the best of three is not yet steady

LEAVE_ONE_OUT = {
    "wdbc": ("wdbc", "--loss logistic --standardize"),
    "wdbc-raw": ("wdbc", "--loss logistic"),
    "ames": ("ames", "--standardize"),
    "ames-raw": ("ames", ""),
    "ames-ridge": ("ames", "--standardize --penalty ridge"),
    "leukemia": ("leukemia", "--loss logistic"),
    "leukemia-squared": ("leukemia", ""),
}
STABILITY = {"stability-squared": "gaussian", "stability-logistic": "binomial"}


def fastest(*arguments: object) -> tuple[float, float]:
    """Seconds solving, and from start to exit."""
    runs = [client.proxfit(*arguments) for _ in range(RUNS)]
    return min(run.solve_seconds for run in runs), min(run.seconds for run in runs)


def leave_one_out(name: str, table: Table) -> None:
    data, options = LEAVE_ONE_OUT[name]
    problem = [*options.split(), datasets.file_of(data)]
    with tempfile.TemporaryDirectory() as folder:
        client.proxfit("cv", "--leave-one-out", "--table", f"{folder}/table", *problem)
        lambdas = np.genfromtxt(f"{folder}/table", names=True)["lambda"]
        np.savetxt(f"{folder}/lambdas", lambdas)
        same = fastest("path", "--lambdas", f"{folder}/lambdas", *problem)[0]
    path, path_whole = fastest("path", *problem)
    ours, whole = fastest("cv", "--leave-one-out", *problem)
    table.row(name, ours, ours / path, whole / path_whole, len(lambdas), ours / same)


def glmnet_loop(family: str, size: str, pairs: str) -> tuple[float, np.ndarray]:
    X, y = datasets.load("leukemia")
    with tempfile.TemporaryDirectory() as folder:
        X.toarray().ravel("F").tofile(f"{folder}/x")
        y.tofile(f"{folder}/y")
        script = Path(__file__).with_name("common") / "stability.R"
        subprocess.run(["Rscript", str(script), family, size, pairs], cwd=folder, check=True)
        out = np.fromfile(f"{folder}/out")
    return out[0], out[1:]


def stability(name: str, with_peer: bool, table: Table) -> None:
    command = ["stability", "--loss", name.partition("-")[2], datasets.file_of("leukemia")]
    run = min((client.proxfit(*command) for _ in range(3)), key=lambda run: run.solve_seconds)
    rows = np.sort(np.genfromtxt(io.StringIO(run.output), names=True), order="feature")
    theirs, frequencies = math.nan, rows["frequency"] * math.nan
    if with_peer:
        theirs, frequencies = glmnet_loop(
            STABILITY[name], run.summary["size"], run.summary["pairs"]
        )
    apart = abs(rows["frequency"] - frequencies).max()
    table.row(name, theirs, run.solve_seconds, theirs / run.solve_seconds, apart)


def main() -> None:
    options = contest.command_line(__doc__, [*LEAVE_ONE_OUT, *STABILITY], "glmnet").parse_args()
    if names := [name for name in options.workloads if name in LEAVE_ONE_OUT]:
        headings = ("seconds", "in paths", "start to exit", "lambdas", "in paths over those")
        table = Table("Leave-one-out", "workload", *headings)
        for name in names:
            leave_one_out(name, table)
    if names := [name for name in options.workloads if name in STABILITY]:
        columns = ("glmnet loop", "proxfit", "lead", "frequencies differ by")
        table = Table("Stability selection on leukemia, in seconds", "workload", *columns)
        for name in names:
            stability(name, "glmnet" in options.peers, table)


if __name__ == "__main__":
    main()
