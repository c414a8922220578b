"""Median regression on ames, against scikit-learn's QuantileRegressor, at equal objective.

The peer hands a linear program to HiGHS, which has no tolerance worth loosening; its simplex and
interior-point methods are both tried. proxfit runs at its default, a proved gap of 1e-6.
"""

from functools import partial

import numpy as np
import scipy.sparse as sp
from common import client, datasets, timing
from common.table import Table
from sklearn.linear_model import QuantileRegressor

LAMBDAS = (0.1, 0.01, 0.001, 0.0)
METHODS = ("highs-ds", "highs-ipm")


def objective(X: sp.csc_matrix, y: np.ndarray, lam: float, w: np.ndarray, b: float) -> float:
    return float(np.abs(y - X @ w - b).mean() / 2 + lam * np.abs(w).sum())


def peer_seconds(peer: QuantileRegressor, X: sp.csc_matrix, y: np.ndarray) -> float:
    return timing.timed(lambda: peer.fit(X, y))[1]


def our_seconds(arguments: list[object]) -> float:
    return client.proxfit(*arguments).solve_seconds


def main() -> None:
    X, y = datasets.load("ames")
    X = sp.csc_matrix(X)
    null = objective(X, y, 0, np.zeros(X.shape[1]), float(np.median(y)))
    table = Table("Seconds for median regression", "lambda", "scikit-learn", "proxfit", "lead")
    for lam in LAMBDAS:
        arguments = ["fit", "--loss", "quantile", "-l", lam, datasets.file_of("ames")]
        model = client.proxfit(*arguments).model
        w, b = model.coefficients.toarray().ravel(), model.numbers("intercept")[0]
        peers = [QuantileRegressor(alpha=lam, solver=method) for method in METHODS]
        theirs = min(timing.best_of(partial(peer_seconds, peer, X, y)) for peer in peers)
        best = min(objective(X, y, lam, peer.coef_, peer.intercept_) for peer in peers)
        if objective(X, y, lam, w, b) > best + timing.ACCURACY * null:
            raise RuntimeError(f"proxfit's objective is above the peer's at lambda {lam}")
        ours = timing.best_of(partial(our_seconds, arguments))
        table.row(lam, theirs, ours, theirs / ours)


if __name__ == "__main__":
    main()
