"""Signals and images: total variation on a long signal against the time to read it, denoising
against scikit-image, and deblurring against PyProximal.

The image is scikit-image's `camera`, by Lav Varshney (CC0). Optima come from proxfit at a proved
gap of 1e-8, and are cached beside the data.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import pylops
import pyproximal
import pywt
import scipy.io
import scipy.sparse as sp
import skimage
from common import client, contest, datasets
from common.table import Table
from common.timing import ACCURACY, Missed, Timing, best_of, isolated, time_to_accuracy, timed
from pyproximal.optimization.primaldual import PrimalDual

POINTS = 10_000_000
TIGHT = 1e-8
SPOT = np.exp(-(np.arange(-4, 5) ** 2) / 4.5)  # a Gaussian of deviation 1.5, on each axis
SPOT /= SPOT.sum()


def write_numbers(path: Path, values: np.ndarray) -> None:
    path.write_text("".join(f"{value!r}\n" for value in values.ravel().tolist()))


def long_signal() -> None:
    def write(path: Path) -> None:
        random = np.random.default_rng(0)
        levels = np.repeat(random.normal(size=POINTS // 1000), 1000)
        write_numbers(path, levels + random.normal(0, 0.5, POINTS))

    options = ("--identity", "--no-intercept", "--penalty", "tv", "-l", 10 / POINTS)
    file = datasets.cached("steps.txt", write)
    runs = [client.proxfit("fit", *options, "-o", "/dev/null", file) for _ in range(3)]
    read, solve = min(r.read_seconds for r in runs), min(r.solve_seconds for r in runs)
    table = Table("Total variation on 10 million points", "seconds to read", "to solve", "ratio")
    table.row(read, solve, read / solve)


@dataclass
class Restoration:
    """The least |A w - y|^2 / 2 + smoothing TV(w) + sparsity |details of w|_1."""

    name: str
    side: int
    noise: float
    smoothing: float
    sparsity: float = 0
    blurred: bool = False

    def __post_init__(self) -> None:
        shrink = 512 // self.side
        image = skimage.transform.downscale_local_mean(skimage.data.camera() / 255, shrink)
        line = sp.diags(SPOT, range(-4, 5), image.shape) if self.blurred else sp.eye(self.side)
        self.A = sp.kron(line, line, "csr")
        self.y = self.A @ image.ravel() + np.random.default_rng(0).normal(0, self.noise, image.size)

    def objective(self, w: np.ndarray) -> float:
        """Over the null objective."""
        image = w.reshape(self.side, self.side)
        down, right = (
            np.diff(image, axis=0, append=image[-1:]),
            np.diff(image, append=image[:, -1:]),
        )
        details = sum(abs(np.array(level)).sum() for level in pywt.wavedec2(image, "haar")[1:])
        penalty = self.smoothing * np.hypot(down, right).sum() + self.sparsity * details
        return float((((self.A @ w.ravel() - self.y) ** 2).sum() + 2 * penalty) / (self.y @ self.y))

    def proxfit(self, *stopping: object) -> tuple[np.ndarray, float]:
        words: list[object] = ["--no-intercept", "--shape", f"{self.side}x{self.side}"]
        words += ["--penalty", "tv-isotropic", "-l", self.smoothing / self.y.size]
        if self.blurred:
            blur = datasets.cached(
                "blur.mtx", lambda f: scipy.io.mmwrite(f, self.A, symmetry="general")
            )
            words += ["--plus", f"wavelet={self.sparsity / self.y.size}", blur]
        else:
            words += ["--identity"]
        targets = datasets.cached(f"{self.name}.txt", lambda path: write_numbers(path, self.y))
        run = client.proxfit("fit", *stopping, *words, targets, allowed=(0, 4))
        return run.model.coefficients.toarray(), run.solve_seconds

    def optimum(self) -> float:
        def write(path: Path) -> None:
            path.write_text(repr(self.objective(self.proxfit("--tol", TIGHT)[0])))

        return float(datasets.cached(f"{self.name}.optimum", write).read_text())


def chambolle(problem: Restoration, goal: float) -> Timing:
    image = problem.y.reshape(problem.side, problem.side)
    denoise = skimage.restoration.denoise_tv_chambolle
    return time_to_accuracy(
        lambda count: timed(lambda: denoise(image, problem.smoothing, 0, int(count))),
        lambda w: problem.objective(w) - goal,
        ladder=(round(1000 * 2 ** (k / 2)) for k in range(10)),
        accuracy=0,
    )


class Reached(Exception):
    pass


def primal_dual(
    problem: Restoration, blur: pylops.LinearOperator, tau: float, **options: object
) -> None:
    """The wavelets' prox is the primal step; the loss and total variation share the dual one."""
    shape, size = (problem.side, problem.side), problem.y.size
    haar = pylops.signalprocessing.DWT2D(shape, level=round(math.log2(problem.side)))
    wavelets = pyproximal.Orthogonal(pyproximal.L1(problem.sparsity * (np.arange(size) > 0)), haar)
    gradient = pylops.Gradient(shape, kind="forward") * (1 / math.sqrt(8))
    parts = [pyproximal.L2(b=problem.y), pyproximal.L21(2, problem.smoothing * math.sqrt(8))]
    dual, maps = pyproximal.VStack(parts, nn=[size, 2 * size]), pylops.VStack([blur, gradient])
    PrimalDual(wavelets, dual, maps, problem.y, tau, 0.95 / tau, **options)


def iterations_needed(
    solve: Callable[..., None], done: Callable[[np.ndarray], bool], most: int
) -> int:
    count = 0

    def watch(w: np.ndarray) -> None:
        nonlocal count
        count += 1
        if done(w):
            raise Reached

    try:
        solve(niter=most, callback=watch)
    except Reached:
        return count
    return most + 1


def pyproximal_at_its_best(problem: Restoration, goal: float) -> Timing:
    """With the best of several steps, and the faster of a sparse matrix and a convolution."""
    shape, most = (problem.side, problem.side), 2000
    matrix = pylops.MatrixMult(problem.A)
    convolution = pylops.signalprocessing.Convolve2D(shape, np.outer(SPOT, SPOT), offset=(4, 4))
    count, tau = most + 1, math.nan
    for trial in (10, 5, 20):
        solve = partial(primal_dual, problem, convolution, trial)
        needed = iterations_needed(solve, lambda w: problem.objective(w) <= goal, count - 1)
        if needed < count:
            count, tau = needed, trial
    if count > most:
        raise Missed("inexact")

    def seconds(blur: pylops.LinearOperator) -> float:
        return best_of(lambda: timed(lambda: primal_dual(problem, blur, tau, niter=count))[1])

    return Timing(min(seconds(matrix), seconds(convolution)), count)


def ours(problem: Restoration, goal: float) -> Timing:
    """Like the peers, it stops at the first count of steps that is enough, or else by its gap."""
    return time_to_accuracy(
        lambda steps: problem.proxfit("--max-iter", int(steps)),
        lambda w: problem.objective(w) - goal,
        ladder=range(1, 50),
        accuracy=0,
    )


def time_to_proof(problem: Restoration) -> float:
    return best_of(lambda: problem.proxfit()[1])


CONTESTS = {
    "denoising": ("scikit-image", chambolle, partial(Restoration, "denoising", 512, 0.1, 0.1)),
    "deblurring": (
        "pyproximal",
        pyproximal_at_its_best,
        partial(Restoration, "deblurring", 256, 0.01, 1e-3, 3e-4, blurred=True),
    ),
}


def main() -> None:
    options = contest.command_line(
        __doc__, ["steps", *CONTESTS], "scikit-image,pyproximal"
    ).parse_args()
    if "steps" in options.workloads:
        long_signal()
    headings = ("workload", "peer", "its seconds", "proxfit", "lead", "proxfit proving 1e-6")
    table = Table("Seconds to equal accuracy", *headings)
    for name in sorted(CONTESTS.keys() & options.workloads):
        peer, way, pose = CONTESTS[name]
        problem = pose()
        goal, theirs = problem.optimum() + ACCURACY, math.nan
        if peer in options.peers:
            try:
                theirs = isolated(options.patience, way, problem, goal).seconds
            except Missed as missed:
                peer += f" ({missed})"
        seconds = ours(problem, goal).seconds
        table.row(name, peer, theirs, seconds, theirs / seconds, time_to_proof(problem))


if __name__ == "__main__":
    main()
