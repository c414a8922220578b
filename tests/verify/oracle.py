"""Optima in 120 digits, by Newton's method on the active set. It shares nothing with proxfit."""

from dataclasses import dataclass
from decimal import Decimal, getcontext

import numpy as np

getcontext().prec = 120
SETTLED = Decimal("1e-70")
POWER, THETA = 1.3, 2.5
PARAMETERS = {"tweedie": ("--power", POWER), "negative-binomial": ("--theta", THETA)}

precise = np.vectorize(lambda x: Decimal(float(x)), [object])


def squared(y, z):
    return (z - y) ** 2 / 2, z - y, 1


def huber(y, z):
    return squared(y, z) if abs(z - y) <= 1 else (abs(z - y) - Decimal("0.5"), sign(z - y), 0)


def logistic(y, z):
    p = 1 / (1 + (y * z).exp())
    return (1 + (-y * z).exp()).ln(), -y * p, p * (1 - p)


def squared_hinge(y, z):
    short = max(1 - y * z, 0)
    return short**2, -2 * y * short, 2 * (short > 0)


def poisson(y, z):
    mean = z.exp()
    return mean - y * z + (y * y.ln() - y if y else 0), mean - y, mean


def x_log_x(x):
    return x * x.ln() if x else 0


def binomial(y, z):
    p = 1 / (1 + (-z).exp())
    return (1 + z.exp()).ln() - y * z + x_log_x(y) + x_log_x(1 - y), p - y, p * (1 - p)


def gamma(y, z):
    ratio = y * (-z).exp()
    return ratio - ratio.ln() - 1, 1 - ratio, ratio


def tweedie(y, z):
    a, b = Decimal(POWER) - 1, 2 - Decimal(POWER)
    rising, falling = (b * z).exp(), y * (-a * z).exp()
    return rising / b + falling / a - y**b / (a * b), rising - falling, b * rising + a * falling


def negative_binomial(y, z):
    n, mean = y + Decimal(THETA), z.exp()
    p = mean / (mean + Decimal(THETA))
    return x_log_x(y) - y * z - n * (n * p / mean).ln(), n * p - y, n * p * (1 - p)


# Each gives the value and two derivatives.
LOSSES = {
    "squared": squared,
    "huber": huber,
    "logistic": logistic,
    "squared-hinge": squared_hinge,
    "poisson": poisson,
    "binomial": binomial,
    "gamma": gamma,
    "tweedie": tweedie,
    "negative-binomial": negative_binomial,
}


def sign(x):
    return int(x > 0) - int(x < 0)


def solve(A, b):
    """Gauss-Jordan elimination, for a positive definite A."""
    M = np.column_stack([A, b]) + Decimal(0)
    for j in range(len(b)):
        M[j] /= M[j, j]
        for i in set(range(len(b))) - {j}:
            M[i] -= M[i, j] * M[j]
    return M[:, -1]


@dataclass
class Problem:
    """An elastic net. The intercept, if there is one, is the last coefficient."""

    loss: str
    X: np.ndarray
    y: np.ndarray
    weights: np.ndarray
    offset: np.ndarray
    factors: np.ndarray
    lambda_: float
    l1_ratio: float
    intercept: bool
    standardize: bool
    nonnegative: bool

    def optimum(self, start):
        """The coefficients and the objective; None if the signs of `start` are not theirs."""
        X, y, offset, v = map(precise, (self.X, self.y, self.offset, self.weights))
        v /= v.sum()
        s = np.sqrt(v @ (X - v @ X) ** 2) if self.standardize else 1
        weight, ratio = Decimal(self.lambda_) * precise(self.factors), Decimal(self.l1_ratio)
        l1, l2 = weight * ratio * s, weight * (1 - ratio) * s * s
        bounded = np.full(len(l1), self.nonnegative)
        if self.intercept:
            X = np.column_stack([X, precise(np.ones(len(y)))])
            l1, l2, bounded = np.append(l1, 0), np.append(l2, 0), np.append(bounded, False)
        w = precise(start)
        signs = np.array([sign(x) for x in w], object)
        kinked = (l1 > 0) | bounded
        on = (w != 0) | ~kinked
        for _ in range(30):
            rows = map(LOSSES[self.loss], y, X @ w + offset)
            value, slope, curvature = np.array(list(rows), object).T
            gradient = X.T @ (v * slope) + l2 * w
            hessian = (X[:, on].T * (v * curvature)) @ X[:, on] + np.diag(l2[on])
            step = solve(hessian, (gradient + l1 * signs)[on])
            if abs(step @ (gradient + l1 * signs)[on]) <= SETTLED**2 * (v @ value):
                pull = np.where(bounded, -gradient, abs(gradient))
                if any((w * signs < 0) & kinked) or any((pull > l1)[~on]):
                    return None
                return w, v @ value + l1 @ abs(w) + l2 @ w**2 / 2
            w[on] -= step
        return None
