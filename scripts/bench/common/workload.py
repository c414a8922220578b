"""A regression problem for proxfit and its peers, with its objective written out plainly."""

import tempfile
from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp
from scipy.special import logsumexp, ndtri, xlogy

from . import client, datasets

GROUP_SIZE = 5  # adjacent features
GAMMA = 3.0  # MCP's default
POWERS = {"gamma": 2.0, "tweedie": 1.5}  # of the mean in the variance
L1_RATIOS = {"elastic-net": 0.5, "ridge": 0.0}

# Coefficients with a column for each lambda and class, and an intercept for each column.
Answer = tuple[np.ndarray | sp.spmatrix, np.ndarray]


def is_dense(X: sp.spmatrix) -> bool:
    return X.nnz > 0.3 * X.shape[0] * X.shape[1]


def deviations(X: sp.spmatrix) -> np.ndarray:
    """Of the columns; 1 for a constant one."""
    variances = np.asarray(X.power(2).mean(axis=0) - np.square(X.mean(axis=0))).ravel()
    return np.sqrt(np.where(variances > 1e-30, variances, 1))


@dataclass(frozen=True)
class Workload:
    data: str
    smallest: float = 1.0  # lambda / lambda_max
    count: int = 1  # of lambdas
    loss: str = "squared"
    penalty: str = "l1"
    intercept: bool = True
    standardize: bool = False
    group_sizes: tuple[int, ...] = ()  # GROUP_SIZE each, unless given

    def flags(self) -> list[str]:
        flags = ["--loss", self.loss, "--penalty", self.penalty]
        return (
            flags + ["--no-intercept"] * (not self.intercept) + ["--standardize"] * self.standardize
        )


class Problem:
    """A workload with its data. X is dense where that suits the peers. The lambdas must be given
    if the workload standardises or has a ridge term."""

    def __init__(self, workload: Workload, lambdas: np.ndarray | None = None) -> None:
        self.workload, self.loss, self.penalty = workload, workload.loss, workload.penalty
        self.intercept = workload.intercept
        X, self.y = datasets.load(workload.data)
        self.X = X.toarray(order="F") if is_dense(X) else X
        self.n, self.p = X.shape
        self.Y = self.y[:, None]
        if self.loss == "multinomial":
            self.Y = (self.Y == np.unique(self.y)).astype(float)
        self.slope = ndtri(1 - 0.1 * np.arange(1, self.p + 1) / (2 * self.p))
        self.l1_ratio = L1_RATIOS.get(self.penalty, 1.0)
        self.scales = deviations(X) if workload.standardize else np.ones(self.p)
        self.groups = np.arange(self.p) // GROUP_SIZE
        if sizes := workload.group_sizes:
            self.groups = np.repeat(np.arange(len(sizes)), sizes)[: self.p]
        self.null, residual = self.null_model()
        if lambdas is None:
            ratios = np.geomspace(workload.smallest, 1, workload.count)[::-1]
            lambdas = ratios * self.dual_norm(np.abs(self.X.T @ residual) / self.n)
        self.lambdas = lambdas

    def group_squares(self, values: np.ndarray) -> np.ndarray:
        return np.bincount(self.groups, values.ravel() ** 2)

    def null_model(self) -> tuple[float, np.ndarray]:
        """The loss at w = 0, and its negative derivative."""
        mean = self.Y.mean(axis=0) * self.intercept
        z = np.log(mean) if self.loss in ("poisson", "gamma", "tweedie", "multinomial") else mean
        residual = self.Y / 2 if self.loss == "logistic" else self.Y - mean
        if self.loss in POWERS:
            residual = residual * mean ** (1 - POWERS[self.loss])
        return self.mean_loss(z + 0 * self.Y), residual

    def dual_norm(self, magnitudes: np.ndarray) -> float:
        if self.penalty == "group":
            return np.sqrt(self.group_squares(magnitudes) / np.bincount(self.groups)).max()
        if self.penalty == "slope":
            return (np.sort(magnitudes.ravel())[::-1].cumsum() / self.slope.cumsum()).max()
        return magnitudes.max()

    def mean_loss(self, Z: np.ndarray) -> float:
        Y = self.Y
        each = {
            "squared": lambda: (Y - Z) ** 2 / 2,
            "logistic": lambda: np.logaddexp(0, -Y * Z),
            "squared-hinge": lambda: np.maximum(0, 1 - Y * Z) ** 2,
            "poisson": lambda: np.exp(Z) - Y * Z + xlogy(Y, Y) - Y,
            "gamma": lambda: Y * np.exp(-Z) + Z - np.log(Y) - 1,
            "tweedie": lambda: 2 * Y * np.exp(-Z / 2) + 2 * np.exp(Z / 2) - 4 * np.sqrt(Y),
            "multinomial": lambda: Y * (logsumexp(Z, axis=1, keepdims=True) - Z),
        }[self.loss]()
        return each.sum() / self.n

    def penalty_term(self, W: np.ndarray, lam: float) -> float:
        size = np.abs(W * self.scales[:, None]).ravel()
        if self.penalty == "group":
            return lam * np.sqrt(np.bincount(self.groups) * self.group_squares(size)).sum()
        if self.penalty == "slope":
            return lam * np.sort(size)[::-1] @ self.slope
        if self.penalty == "mcp":
            size = np.minimum(size, GAMMA * lam)
            return (lam * size - size**2 / (2 * GAMMA)).sum()
        if self.penalty == "none":
            return 0.0
        return lam * (self.l1_ratio * size.sum() + (1 - self.l1_ratio) * (size @ size) / 2)

    def objective(self, W: np.ndarray, intercepts: np.ndarray, lam: float) -> float:
        used = W.any(axis=1).nonzero()[0]
        return self.mean_loss(self.X[:, used] @ W[used] + intercepts) + self.penalty_term(W, lam)

    def objectives(self, answer: Answer) -> np.ndarray:
        path, k, values = sp.csc_matrix(answer[0]), self.Y.shape[1], []
        for index, lam in enumerate(self.lambdas):
            columns = slice(index * k, (index + 1) * k)
            values.append(self.objective(path[:, columns].toarray(), answer[1][columns], lam))
        return np.array(values)

    def flags(self, folder: str) -> list[str]:
        """proxfit's options for it. The files that they name go in the folder."""
        if self.penalty != "group":
            return self.workload.flags()
        np.savetxt(f"{folder}/groups", self.groups + 1, "%d")
        return [*self.workload.flags(), "--groups", f"{folder}/groups"]

    def run(self, *options: object) -> client.Run:
        """Solve it with proxfit."""
        with tempfile.TemporaryDirectory() as folder:
            flags = [*self.flags(folder), *options]
            np.savetxt(f"{folder}/lambdas", self.lambdas)
            command = ["path", "--lambdas", f"{folder}/lambdas"]
            if len(self.lambdas) == 1:
                command = ["fit", "--lambda", repr(float(self.lambdas[0]))]
            return client.proxfit(*command, *flags, datasets.file_of(self.workload.data))
