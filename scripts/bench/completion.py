"""Matrix completion: movielens against soft-impute on SciPy's svds, and a large matrix's memory."""

import argparse
import math
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import scipy.io
import scipy.sparse as sp
from common import client, datasets
from common.table import Table
from common.timing import ACCURACY, best_of, time_to_accuracy
from scipy.sparse.linalg import aslinearoperator, svds

RATIO = 0.05
SPARE = 3  # singular values that soft-impute asks for beyond its last rank

Factors = tuple[np.ndarray, np.ndarray]


def residual(M: sp.coo_matrix, A: np.ndarray, B: np.ndarray) -> np.ndarray:
    return M.data - np.einsum("ij,ij->i", A[M.row], B[M.col])


def objective(M: sp.coo_matrix, A: np.ndarray, B: np.ndarray, lam: float) -> float:
    core = np.linalg.qr(A, "r") @ np.linalg.qr(B, "r").T
    return (residual(M, A, B) ** 2).sum() / 2 + lam * np.linalg.norm(core, "nuc")


def soft_impute(M: sp.coo_matrix, lam: float, momentum: bool) -> Iterator[Factors]:
    """Mazumder, Hastie and Tibshirani 2010. With momentum it is FISTA on the same step."""
    A, B = old_A, old_B = np.zeros((M.shape[0], 1)), np.zeros((M.shape[1], 1))
    t, start = 1.0, np.random.default_rng(0).standard_normal(min(M.shape))
    while True:
        last, t = t, (1 + math.sqrt(1 + 4 * t * t)) / 2
        beta = (last - 1) / t
        P, Q = A, B
        if momentum:
            P, Q = np.hstack([(1 + beta) * A, -beta * old_A]), np.hstack([B, old_B])
        sparse = sp.csr_matrix((residual(M, P, Q), (M.row, M.col)), M.shape)
        filled = aslinearoperator(sparse) + aslinearoperator(P) @ aslinearoperator(Q.T)
        U, s, Vt = svds(filled, A.shape[1] + SPARE, tol=1e-3, v0=start)
        old_A, old_B, kept = A, B, s > lam
        A, B = U[:, kept] * (s[kept] - lam), Vt[kept].T
        yield A, B


def movielens(patience: float) -> None:
    data = datasets.file_of("movielens")
    M = sp.coo_matrix(scipy.io.mmread(data))
    tight = client.proxfit("complete", "-r", RATIO, "--tol", 1e-9, data).model
    lam, optimum = tight.numbers("lambda")[0], tight.numbers("objective")[0]

    def excess(factors: Factors) -> float:
        return (objective(M, *factors, lam) - optimum) / (M.data @ M.data / 2)

    def solve(tol: float) -> tuple[Factors, float]:
        run = client.proxfit("complete", "-r", RATIO, "--tol", tol, data)
        stacked = run.model.coefficients.toarray()
        return (stacked[: M.shape[0]], stacked[M.shape[0] :]), run.solve_seconds

    title = f"movielens, -r {RATIO}, rank {tight.coefficients.shape[1]}: to equal accuracy"
    table = Table(title, "solver", "seconds", "lead", "excess left", first_width=26)
    ours = time_to_accuracy(solve, excess).seconds
    table.row("proxfit", ours, "-", "-")
    table.row("proxfit, default --tol", best_of(lambda: solve(1e-6)[1]), "-", "-")
    for name, momentum in ("soft-impute", False), ("soft-impute with momentum", True):
        steps, seconds, left = soft_impute(M, lam, momentum), 0.0, math.inf
        while left > ACCURACY and seconds < patience:
            start = time.perf_counter()
            factors = next(steps)
            seconds += time.perf_counter() - start
            left = excess(factors)
        table.row(name, seconds, seconds / ours, left if left > ACCURACY else "-")


def write_large(path: Path) -> None:
    rows, columns, rank, count = 100_000, 20_000, 10, 5_000_000
    random = np.random.default_rng(0)
    A, B = random.standard_normal((rows, rank)), random.standard_normal((columns, rank))
    i, j = np.divmod(random.choice(rows * columns, count, replace=False), columns)
    values = np.einsum("ij,ij->i", A[i], B[j]) + 0.1 * random.standard_normal(count)
    scipy.io.mmwrite(path, sp.coo_matrix((values, (i, j)), (rows, columns)), precision=6)


def large() -> None:
    data = datasets.cached("rank-10.mtx", write_large)
    run = client.proxfit("complete", "-r", RATIO, data)
    model = run.model
    headings = ("status", "rank", "relative gap", "seconds", "peak MB")
    table = Table("100,000 x 20,000, rank 10, 5 million entries", *headings, first_width=10)
    rank, gap = model.coefficients.shape[1], model.numbers("relative_gap")[0]
    table.row(model.fits[0]["status"], rank, gap, run.seconds, run.peak_megabytes)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["movielens", "large"])
    parser.add_argument("--patience", type=float, default=300, help="seconds for one peer")
    options = parser.parse_args()
    if "movielens" in options.parts:
        movielens(options.patience)
    if "large" in options.parts:
        large()
