"""Cox lasso paths under Efron's ties, with everyone at default tolerance on proxfit's 100 lambdas.

glmnet must be 5.0 or later; $RSCRIPT names an R that has it. The excess is that of a peer's last
objective over proxfit's, as a share of the null objective.
"""

import math
import multiprocessing
import os
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from common import client, contest, datasets
from common.table import Table

Answer = tuple[float, np.ndarray | None]  # the seconds, and the last fit if the path got that far


def correlated(rows: int, features: int, correlation: float) -> np.ndarray:
    """Each column follows the one before it."""
    X = np.random.default_rng(0).standard_normal((features, rows))
    for j in range(1, features):
        X[j] = correlation * X[j - 1] + math.sqrt(1 - correlation**2) * X[j]
    return X.T.round(3)


# The data, and the grid's end: glmnet's default for wide data, and proxfit's for tall.
WORKLOADS: dict[str, tuple[Callable[[], np.ndarray], float]] = {
    "leukemia": (lambda: datasets.load("leukemia")[0].toarray(), 1e-2),
    "wide": (lambda: correlated(400, 10_000, 0.7), 1e-2),
    "tall": (lambda: correlated(100_000, 50, 0.5), 1e-3),
}


def draw_times(X: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Whole days, from ten of the features. About a third of the rows are censored."""
    random = np.random.default_rng(1)
    z = X[:, random.choice(X.shape[1], 10, replace=False)] @ random.choice([-0.4, 0.4], 10)
    event, end = random.exponential(1000 * np.exp(-z)), random.exponential(2500, len(X))
    return np.ceil(np.minimum(event, end)), (event <= end) * 1.0


def objective(folder: Path, X: np.ndarray, w: np.ndarray, lam: float) -> float:
    stop, status, z = np.fromfile(folder / "time"), np.fromfile(folder / "status"), X @ w
    risk, total = np.exp(z - z.max()), -(z - z.max()) @ status
    for when in np.unique(stop[status == 1]):
        tied = risk[(stop == when) & (status == 1)]
        total += np.log(risk[stop >= when].sum() - tied.mean() * np.arange(len(tied))).sum()
    return float(total / len(X) + lam * abs(w).sum())


def glmnet(folder: Path, patience: float) -> Answer:
    script = Path(__file__).with_name("common") / "survival.R"
    command = [os.environ.get("RSCRIPT", "Rscript"), str(script)]
    subprocess.run(command, cwd=folder, check=True, timeout=patience)
    out = np.fromfile(folder / "out")
    return out[0], out[2:] if out[1] == len(np.fromfile(folder / "lambdas")) else None


def adelie_path(folder: Path) -> Answer:
    import adelie as ad

    stop, status, lambdas = (np.fromfile(folder / name) for name in ("time", "status", "lambdas"))
    X = np.fromfile(folder / "x").reshape(-1, len(stop)).T
    start = time.perf_counter()
    glm = ad.glm.cox(start=np.zeros(len(stop)), stop=stop, status=status, tie_method="efron")
    options = dict(intercept=False, early_exit=False, progress_bar=False)
    state = ad.grpnet(X, glm, lmda_path=lambdas, **options)
    seconds = time.perf_counter() - start
    return seconds, state.betas[-1].toarray().ravel() if len(state.lmdas) == len(lambdas) else None


def adelie(folder: Path, patience: float) -> Answer:
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply_async(adelie_path, (folder,)).get(patience)


PEERS = {"glmnet": glmnet, "adelie": adelie}


def race(name: str, peers: list[str], patience: float, folder: Path, table: Table) -> None:
    make, ratio = WORKLOADS[name]
    X = make()
    stop, status = draw_times(X)
    np.savetxt(folder / "d.csv", np.c_[stop, status, X], "%.7g", ",")
    problem = ("--loss", "cox", "--target", "1,2", "--lambda-min-ratio", ratio, folder / "d.csv")
    run = min((client.proxfit("path", *problem) for _ in range(2)), key=lambda r: r.solve_seconds)
    lambdas, ours = run.model.numbers("lambda"), run.model.numbers("objective")
    for file, values in dict(x=X, time=stop, status=status, lambdas=lambdas).items():
        values.ravel("F").tofile(folder / file)
    table.row(name, "proxfit", run.solve_seconds, math.nan, math.nan)
    for peer in peers:
        try:
            seconds, w = PEERS[peer](folder, patience)
        except (subprocess.TimeoutExpired, multiprocessing.TimeoutError):
            table.row(name, peer, f"stopped at {patience:g}", math.nan, math.nan)
            continue
        excess = (
            "ended early"
            if w is None
            else (objective(folder, X, w, lambdas[-1]) - ours[-1]) / ours[0]
        )
        table.row(name, peer, seconds, seconds / run.solve_seconds, excess)


def main() -> None:
    options = contest.command_line(__doc__, WORKLOADS, ",".join(PEERS)).parse_args()
    table = Table("Cox paths", "workload", "program", "seconds", "lead", "excess")
    for name in options.workloads:
        with tempfile.TemporaryDirectory() as folder:
            race(name, options.peers, options.patience, Path(folder), table)


if __name__ == "__main__":
    main()
