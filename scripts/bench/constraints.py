"""A monotone Poisson fit on indicators against glum, and a sum-to-zero lasso path on compositions.

glum takes linear inequalities only with a ridge, through SciPy's trust-constr. proxfit has its
default tolerance, and its time is that of the whole process. glum's tight fit checks that the two
pose the same problem.
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np
from common import client, timing
from common.table import Table

LEVELS = {"age": 30, "bonus": 20, "power": 12, "region": 40, "brand": 25}
ORDERS = {"age": -1, "bonus": 1, "power": 1}
ALPHA = 1e-4
PATIENCE = 30.0
SETTINGS: dict[str, dict[str, float]] = {
    "default": {},
    "tight": {"gradient_tol": 1e-12, "max_iter": 1000},
}


def claims(rows: int) -> tuple[np.ndarray, np.ndarray]:
    """Counts, and a column of level numbers for each factor."""
    random = np.random.default_rng(0)
    codes = np.column_stack([random.integers(n, size=rows) for n in LEVELS.values()])
    z = np.full(rows, -1.5)
    for column, (name, n) in zip(codes.T, LEVELS.items(), strict=True):
        z += (ORDERS.get(name, 0) * np.linspace(-0.4, 0.4, n) + random.normal(0, 0.1, n))[column]
    return random.poisson(np.exp(z)), codes


def order_matrix() -> np.ndarray:
    """A of A w <= 0."""
    blocks = np.split(np.eye(sum(LEVELS.values())), np.cumsum(list(LEVELS.values()))[:-1])
    steps = {name: np.diff(block, axis=0) for name, block in zip(LEVELS, blocks, strict=True)}
    return np.vstack([-way * steps[name] for name, way in ORDERS.items()])


def glum(rows: int, settings: dict[str, float]) -> tuple[float, float, float]:
    """Seconds, the objective, and the largest violation."""
    import pandas as pd
    from glum import GeneralizedLinearRegressor
    from scipy.special import xlogy

    (y, codes), A = claims(rows), order_matrix()
    frame = pd.DataFrame({name: pd.Categorical(codes[:, j]) for j, name in enumerate(LEVELS)})
    model = GeneralizedLinearRegressor(
        family="poisson", alpha=ALPHA, l1_ratio=0, A_ineq=A, b_ineq=np.zeros(len(A)), **settings
    )
    timing.announce()
    _, seconds = timing.timed(lambda: model.fit(frame, y))
    mu, w = model.predict(frame), model.coef_
    objective = np.mean(xlogy(y, y / mu) - y + mu) + ALPHA * w @ w / 2
    return seconds, float(objective), max(float((A @ w).max()), 0)


def monotone(rows: int, folder: str, peers: bool) -> None:
    data = Path(folder, "claims.csv")
    header = ",".join(["claims", *LEVELS])
    np.savetxt(data, np.column_stack(claims(rows)), "%d", ",", header=header, comments="")
    orders = ",".join(f"{name}={'up' if way > 0 else 'down'}" for name, way in ORDERS.items())
    job = ["fit", "--loss", "poisson", "--penalty", "ridge", "-l", str(ALPHA)]
    job += ["--categorical", ",".join(LEVELS), "--monotone", orders, str(data)]
    best = min((client.proxfit(*job) for _ in range(timing.REPEATS)), key=lambda run: run.seconds)
    ours = float(best.model.fits[0]["objective"])
    headings = "glum", "proxfit", "lead", "glum's objective", "proxfit's", "glum's violation"
    table = Table("Seconds for a monotone Poisson fit", "glum's tolerance", *headings)
    for name, settings in SETTINGS.items():
        seconds = theirs = violation = np.nan
        try:
            if peers:
                seconds, theirs, violation = timing.isolated(PATIENCE, glum, rows, settings)
        except timing.Missed:
            name += f", over {PATIENCE:g} s"
        figures = f"{theirs:.9f}", f"{ours:.9f}", f"{violation:.1g}"
        table.row(name, seconds, best.seconds, seconds / best.seconds, *figures)


def compositions(folder: str) -> None:
    """The logarithms of 200 x 5,000 proportions, of which three ratios matter."""
    random = np.random.default_rng(0)
    X = random.normal(random.normal(0, 2, 5000), 1, (200, 5000))
    X -= np.log(np.exp(X).sum(1, keepdims=True))
    y = X[:, :6] @ [1, -1, 0.8, -0.8, 0.5, -0.5] + random.normal(0, 0.5, 200)
    data, ones, zero = (Path(folder, name) for name in ("logs.csv", "ones", "zero"))
    np.savetxt(data, np.c_[y, X], "%.6g", ",")
    np.savetxt(ones, np.ones((1, 5000)), "%d", ",")
    zero.write_text("0 0\n")
    job = ["path", "--lambda-min-ratio", "0.01", str(data)]
    plain = client.proxfit(*job)
    summed = client.proxfit(*job, "--linear", ones, "--linear-bounds", zero)
    table = Table("Seconds for a lasso path", "data", "plain", "sum to zero", "largest sum")
    largest = abs(summed.model.coefficients.sum(0)).max()
    table.row("200 x 5,000", plain.seconds, summed.seconds, f"{largest:.1g}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=100_000, help="of the Poisson fit")
    parser.add_argument("--peers", default="all", help="'' times proxfit alone")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        monotone(options.rows, folder, bool(options.peers))
        compositions(folder)


if __name__ == "__main__":
    main()
