"""A regression problem for proxfit and its peers, with its objective written out plainly."""

import tempfile
from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp
from scipy.special import logsumexp, ndtri, xlogy

from . import client, datasets

GROUP_SIZE = 5  # adjacent features
GAMMA = 3.0  # MCP's default

# Coefficients with a column for each lambda and class, and an intercept for each column.
Answer = tuple[np.ndarray | sp.spmatrix, np.ndarray]


def is_dense(X: sp.spmatrix) -> bool:
    return X.nnz > 0.3 * X.shape[0] * X.shape[1]


@dataclass(frozen=True)
class Workload:
    data: str
    smallest: float  # lambda / lambda_max
    count: int  # of lambdas
    loss: str = "squared"
    penalty: str = "l1"
    intercept: bool = True


class Problem:
    """A workload with its data. X is dense where that suits the peers."""

    def __init__(self, workload: Workload) -> None:
        self.workload, self.loss, self.penalty = workload, workload.loss, workload.penalty
        self.intercept = workload.intercept
        X, self.y = datasets.load(workload.data)
        self.X = X.toarray(order="F") if is_dense(X) else X
        self.n, self.p = X.shape
        self.Y = self.y[:, None]
        if self.loss == "multinomial":
            self.Y = (self.Y == np.unique(self.y)).astype(float)
        self.slope = ndtri(1 - 0.1 * np.arange(1, self.p + 1) / (2 * self.p))
        ratios = np.geomspace(workload.smallest, 1, workload.count)[::-1]
        self.null, residual = self.null_model()
        self.lambdas = ratios * self.dual_norm(np.abs(self.X.T @ residual) / self.n)

    def null_model(self) -> tuple[float, np.ndarray]:
        """The loss at w = 0, and its negative derivative."""
        mean = self.Y.mean(axis=0) * self.intercept
        z = np.log(mean) if self.loss in ("poisson", "multinomial") else mean
        residual = self.Y / 2 if self.loss == "logistic" else self.Y - mean
        return self.mean_loss(z + 0 * self.Y), residual

    def dual_norm(self, magnitudes: np.ndarray) -> float:
        if self.penalty == "group":
            return np.sqrt((magnitudes.reshape(-1, GROUP_SIZE) ** 2).mean(axis=1)).max()
        if self.penalty == "slope":
            return (np.sort(magnitudes.ravel())[::-1].cumsum() / self.slope.cumsum()).max()
        return magnitudes.max()

    def mean_loss(self, Z: np.ndarray) -> float:
        Y = self.Y
        each = {
            "squared": lambda: (Y - Z) ** 2 / 2,
            "logistic": lambda: np.logaddexp(0, -Y * Z),
            "poisson": lambda: np.exp(Z) - Y * Z + xlogy(Y, Y) - Y,
            "multinomial": lambda: Y * (logsumexp(Z, axis=1, keepdims=True) - Z),
        }[self.loss]()
        return each.sum() / self.n

    def penalty_term(self, W: np.ndarray, lam: float) -> float:
        size = np.abs(W.ravel())
        if self.penalty == "group":
            return lam * np.sqrt(GROUP_SIZE * (size.reshape(-1, GROUP_SIZE) ** 2).sum(axis=1)).sum()
        if self.penalty == "slope":
            return lam * np.sort(size)[::-1] @ self.slope
        if self.penalty == "mcp":
            size = np.minimum(size, GAMMA * lam)
            return (lam * size - size**2 / (2 * GAMMA)).sum()
        return lam * size.sum()

    def objectives(self, answer: Answer) -> np.ndarray:
        path, k, values = sp.csc_matrix(answer[0]), self.Y.shape[1], []
        for index, lam in enumerate(self.lambdas):
            columns = slice(index * k, (index + 1) * k)
            W = path[:, columns].toarray()
            used = W.any(axis=1).nonzero()[0]
            Z = self.X[:, used] @ W[used] + answer[1][columns]
            values.append(self.mean_loss(Z) + self.penalty_term(W, lam))
        return np.array(values)

    def run(self, *options: object) -> client.Run:
        """Solve it with proxfit."""
        flags = ["--loss", self.loss, "--penalty", self.penalty, *options]
        flags += ["--no-intercept"] * (not self.intercept)
        with tempfile.TemporaryDirectory() as folder:
            if self.penalty == "group":
                np.savetxt(f"{folder}/groups", np.arange(self.p) // GROUP_SIZE + 1, "%d")
                flags += ["--groups", f"{folder}/groups"]
            np.savetxt(f"{folder}/lambdas", self.lambdas)
            command = ["path", "--lambdas", f"{folder}/lambdas"]
            if len(self.lambdas) == 1:
                command = ["fit", "--lambda", repr(float(self.lambdas[0]))]
            return client.proxfit(*command, *flags, datasets.file_of(self.workload.data))
