"""Any convex problem of the manual, in the precision of oracle.py. It shares nothing with proxfit.

A point has a row for each feature, a last row of intercepts, and a column for each output.
"""

from dataclasses import dataclass, field
from decimal import Decimal
from functools import cache, cached_property
from statistics import NormalDist

import numpy as np
from oracle import LOSSES, SETTLED, precise, sign, solve

ELASTIC = {"l1": 1, "elastic-net": 0.5, "ridge": 0}
KINKED = {"absolute": lambda y, z: abs(y - z), "hinge": lambda y, z: max(1 - y * z, 0)}
TINY = Decimal("1e-80")


def length(x):
    return (x @ x + Decimal(0)).sqrt()


def normal_integral(x):
    """Of exp(-t^2 / 2) from 0 to x, by its series."""
    term = total = x
    for n in range(1, 400):
        term *= x * x / (2 * n + 1)
        total += term
    return total * (-x * x / 2).exp()


@cache
def normal_quantile(rank, count):
    """The one with the tail rank / (20 count), to 40 digits."""
    half, x = normal_integral(Decimal(14)), Decimal(-NormalDist().inv_cdf(rank / (20 * count)))
    for _ in range(2):
        x -= (normal_integral(x) - half * (1 - Decimal(rank) / (10 * count))) * (x * x / 2).exp()
    return x


def haar_split(cells):
    """Along the first axis: the averages, an odd element, and then the details."""
    even, root = len(cells) // 2 * 2, Decimal(2).sqrt()
    first, second = cells[:even:2], cells[1:even:2]
    return np.concatenate([(first + second) / root, cells[even:], (first - second) / root])


def haar_details(image):
    rows, columns = ((size + 1) // 2 for size in image.shape[:2])
    if image.shape[:2] == (1, 1):
        return []
    image = haar_split(haar_split(image.swapaxes(0, 1)).swapaxes(0, 1))
    cells = np.ndindex(image.shape[:2])
    details = [image[r, c] for r, c in cells if r >= rows or c >= columns]
    return details + haar_details(image[:rows, :columns])


@dataclass
class Problem:
    loss: str
    X: np.ndarray
    y: np.ndarray  # a column for each output; classes are one-hot
    weights: np.ndarray
    offset: np.ndarray
    intercept: bool
    standardize: bool = False
    penalties: dict = field(default_factory=dict)  # the weight of each
    l1_ratio: float = 0.5
    factors: np.ndarray = 1
    groups: np.ndarray = None
    shape: tuple = None
    operator: np.ndarray = None
    lower: np.ndarray = -np.inf
    upper: np.ndarray = np.inf
    l1_ball: float = np.inf
    l2_ball: float = np.inf

    def __post_init__(self):
        (n, self.p), self.k = self.X.shape, self.y.shape[1]
        self.design = precise(np.c_[self.X, np.ones(n)])
        self.v = precise(self.weights) / precise(self.weights).sum()
        centred = (self.design - self.v @ self.design)[:, :-1]
        self.s = np.sqrt(self.v @ centred**2) if self.standardize else np.ones(self.p, object)
        limit = np.inf if self.intercept else 0
        self.least = self.spread(self.lower, -limit)
        self.most = self.spread(self.upper, limit)

    def spread(self, features, intercept):
        """A number for each coordinate."""
        return precise(np.append(np.broadcast_to(features, self.p), intercept)).repeat(self.k)

    @cached_property
    def forms(self):
        """For each feature and output, the linear form that gives s w."""
        size = (self.p + 1) * self.k
        units = np.eye(size, dtype=int).astype(object).reshape(-1, self.k, size)
        return units[:-1] * self.s[:, None, None]

    @cached_property
    def elastic(self):
        """l1 and l2 for each coordinate."""
        weight = sum(Decimal(self.penalties.get(name, 0)) for name in ELASTIC)
        weight, ratio = weight * self.spread(self.factors, 0), Decimal(self.l1_ratio)
        s = np.append(self.s, 0).repeat(self.k)
        return weight * ratio * s, weight * (1 - ratio) * s * s

    def blocks(self, name, w):
        """Pairs of c and A, such that the penalty at w is the sum of c |A w|_2."""
        forms, size = self.forms, len(w)
        image = forms.reshape(*(self.shape or (1, self.p)), self.k, size)

        def singly(*arrays):
            return [(1, form[None]) for a in arrays for form in np.reshape(a, (-1, size))]

        if name in ("group", "sparse-group"):
            ratio = Decimal(self.l1_ratio if name == "sparse-group" else 0)
            groups = np.arange(self.p) if self.groups is None else self.groups
            members = [forms[groups == g] for g in set(groups)]
            whole = [((1 - ratio) * Decimal(len(m)).sqrt(), m.reshape(-1, size)) for m in members]
            return whole + [(ratio, A) for _, A in singly(forms)]
        if name == "slope":
            ranked = sorted(singly(forms), key=lambda block: -length(block[1] @ w))
            return [(normal_quantile(j, len(ranked)), A) for j, (_, A) in enumerate(ranked, 1)]
        if name == "tv-isotropic":
            right = np.diff(image, axis=1, append=image[:, -1:]).reshape(-1, size)
            below = np.diff(image, axis=0, append=image[-1:]).reshape(-1, size)
            return [(1, np.array(pair)) for pair in zip(right, below, strict=True)]
        return {
            "frobenius": lambda: [(1, forms.reshape(-1, size))],
            "tv": lambda: singly(np.diff(image, axis=0), np.diff(image, axis=1)),
            "trend": lambda: singly(np.diff(forms, 2, axis=0)),
            "wavelet": lambda: singly(haar_details(image)),
            "operator": lambda: singly(np.tensordot(precise(self.operator), forms, 1)),
        }.get(name, list)()

    def norms(self, w):
        return [
            (Decimal(weight) * c, A)
            for name, weight in self.penalties.items()
            for c, A in self.blocks(name, w)
        ]

    def row_losses(self, w):
        """For each row the value, the gradient and the Hessian in z."""
        z = self.design @ w.reshape(-1, self.k) + precise(self.offset)
        for y, row in zip(precise(self.y), z, strict=True):
            if self.loss == "multinomial":
                powers = np.exp(row - max(row))
                p = powers / powers.sum()
                yield powers.sum().ln() + max(row) - y @ row, p - y, np.diag(p) - np.outer(p, p)
            elif self.loss in KINKED:
                yield KINKED[self.loss](y[0], row[0]), None, None
            else:
                parts = np.array(list(map(LOSSES[self.loss], y, row)), object).T
                yield parts[0].sum(), parts[1], np.diag(parts[2])

    def objective(self, w):
        """Infinite unless w meets every constraint exactly."""
        coefficients = w[: -self.k]
        inside = abs(coefficients).sum() <= self.l1_ball and length(coefficients) <= self.l2_ball
        if not (inside and all(self.least <= w) and all(w <= self.most)):
            return Decimal("inf")
        l1, l2 = self.elastic
        loss = self.v @ [value for value, _, _ in self.row_losses(w)]
        return loss + l1 @ abs(w) + l2 @ w**2 / 2 + sum(c * length(A @ w) for c, A in self.norms(w))

    def smooth_derivatives(self, w):
        """The gradient and the Hessian of the loss and the ridge."""
        _, slopes, curvatures = map(np.array, zip(*self.row_losses(w), strict=True))
        weighted, l2 = self.design.T * self.v, self.elastic[1]
        outputs = range(self.k)
        parts = [[weighted * curvatures[:, a, b] @ self.design for b in outputs] for a in outputs]
        hessian = np.array(parts).transpose(2, 0, 3, 1).reshape(len(w), -1)
        return (weighted @ slopes).ravel() + l2 * w, hessian + np.diag(l2)

    def project(self, w):
        """A point near w that is feasible, if 0 is within the bounds or there is no ball."""
        w = np.minimum(np.maximum(w, self.least), self.most)
        coefficients = w[: -self.k]
        for norm, radius in (lambda x: abs(x).sum(), self.l1_ball), (length, self.l2_ball):
            if norm(coefficients) > radius:
                coefficients *= Decimal(radius) / norm(coefficients) * (1 - TINY)
        return w

    def upper_bound(self, w, steps):
        """The objective after reweighted Newton steps from w, which no conditioning can stall."""
        w = self.project(w)
        best = self.objective(w)
        for _ in range(steps * (self.loss not in KINKED)):
            gradient, hessian = self.smooth_derivatives(w)
            reweighted = np.diag(self.elastic[0] / (abs(w) + SETTLED))
            for c, A in self.norms(w):
                reweighted += A.T @ A * (c / (length(A @ w) + SETTLED))
            hessian = hessian + reweighted
            hessian += np.diag(hessian.diagonal() * TINY + TINY**2)
            on = (self.least < w) & (w < self.most)
            step = w * 0
            step[on] = solve(hessian[on][:, on], (gradient + reweighted @ w)[on])
            for share in 1, 4, 64:
                trial = self.project(w - step / share)
                if (value := self.objective(trial)) < best:
                    w, best = trial, value
                    break
        return best

    @cached_property
    def null_objective(self):
        """From above."""
        rows = self.y, self.weights, self.offset
        null = Problem(self.loss, 0 * self.X[:, :1], *rows, self.intercept)
        return null.upper_bound(precise(np.zeros(2 * self.k)), steps=2)

    def optimum(self, start):
        """Under the elastic net and bounds. None if the active set of `start` is not its own."""
        w, l1 = self.project(start), self.elastic[0]
        signs = np.array([sign(x) for x in w], object)
        inside = (self.least < w) & (w < self.most)
        on = inside & ((w != 0) | (l1 == 0))
        on[-1] &= self.loss != "multinomial"
        for _ in range(12):
            try:
                gradient, hessian = self.smooth_derivatives(w)
                step = solve(hessian[on][:, on], (gradient + l1 * signs)[on])
            except ArithmeticError:
                return None
            if abs(step @ (gradient + l1 * signs)[on]) <= SETTLED**2:
                rises = (gradient + np.where(w < 0, -l1, l1) < 0) & (w < self.most)
                falls = (gradient + np.where(w > 0, l1, -l1) > 0) & (w > self.least)
                wrong = (w * signs * l1 < 0) | (w != self.project(w)) | (rises | falls) & ~on
                return None if any(wrong[: -self.k]) else w
            w[on] -= step
        return None
