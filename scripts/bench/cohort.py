"""Lasso paths on genotypes that stay on disk, under --memory 200M and with 100 lambdas.

The times are those of whole commands, with the file in the page cache unless it says otherwise.
$RSCRIPT names an R that has bigstatsr.
"""

import argparse
import os
import subprocess
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from common import client, datasets
from common.table import Table

PEOPLE, VARIANTS, FEWER_VARIANTS = 20_000, 200_000, 20_000
RATIO, CAUSAL, CHUNK = 0.05, 30, 1000
BED_CODES = np.array([3, 2, 0], np.uint8)  # of no, one and two copies


def draw_chunks(variants: int, linkage: float) -> Iterator[np.ndarray]:
    """Variants by people. Under linkage a chromosome repeats its last draw that often."""
    random = np.random.default_rng(0)
    for _ in range(variants // CHUNK):
        draws = random.integers(0, 256, (CHUNK, 2, PEOPLE), np.uint8)
        for j in range(1, CHUNK if linkage else 0):
            repeats = random.integers(0, 256, (2, PEOPLE), np.uint8) < 256 * linkage
            np.copyto(draws[j], draws[j - 1], where=repeats)
        carries = draws < random.integers(10, 128, (CHUNK, 1, 1), np.uint8)
        yield carries.sum(axis=1, dtype=np.uint8)


def cohort(variants: int, linkage: float = 0) -> Path:
    """A folder with g.bed, and the traits y and sign. Half of y's variance is noise."""
    folder = datasets.HOME / f"cohort-{variants}-{linkage:g}"
    if (folder / "sign").exists():
        return folder
    folder.mkdir(parents=True, exist_ok=True)
    random, y = np.random.default_rng(1), np.zeros(PEOPLE)
    effects = np.zeros(variants)
    effects[random.choice(variants, CAUSAL, replace=False)] = random.normal(size=CAUSAL)
    with (folder / "g.bed").open("wb") as bed:
        bed.write(bytes([0x6C, 0x1B, 1]))
        for own, counts in zip(
            effects.reshape(-1, CHUNK), draw_chunks(variants, linkage), strict=True
        ):
            y += own[own != 0] @ counts[own != 0]
            codes = BED_CODES[counts]
            bed.write(np.bitwise_or.reduce([codes[:, k::4] << 2 * k for k in range(4)]).tobytes())
    (folder / "g.bim").write_text("".join(f"1 rs{j} 0 {j + 1} A G\n" for j in range(variants)))
    (folder / "g.fam").write_text("".join(f"f p{i} 0 0 1 -9\n" for i in range(PEOPLE)))
    y += random.normal(0, y.std(), PEOPLE)
    np.savetxt(folder / "y", y)
    np.savetxt(folder / "sign", y > np.median(y), "%d")
    return folder


def solve(folder: Path, *job: object, trait: str = "y", memory: str = "200M") -> client.Run:
    grid = ("--lambda-min-ratio", RATIO, "--memory", memory)
    return client.proxfit(*job, *grid, folder / "g.bed", folder / trait)


def show(table: Table, name: str, run: client.Run) -> None:
    passes, nonzeros = float(run.summary["passes"]), int(run.summary["nonzeros"])
    table.row(name, run.seconds, run.peak_megabytes, passes, nonzeros)


def forget(path: Path) -> None:
    with path.open("rb") as file:
        os.fsync(file.fileno())
        os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)


def reading_seconds(path: Path) -> float:
    start, buffer = time.perf_counter(), bytearray(1 << 22)
    with path.open("rb", buffering=0) as file:
        while file.readinto(buffer):
            pass
    return time.perf_counter() - start


def cold() -> None:
    """Without any time, a fit ends after the first pass, which also hashes the data."""
    folder = cohort(VARIANTS)
    job = ("fit", "--max-time", 1e-9, "--memory", "200M", folder / "g.bed", folder / "y")
    forget(folder / "g.bed")
    plain = reading_seconds(folder / "g.bed")
    warm = client.proxfit(*job, allowed=[4]).solve_seconds
    forget(folder / "g.bed")
    first = client.proxfit(*job, allowed=[4]).solve_seconds
    headings = ("plain read", "cold", "warm", "share of the disk")
    Table("Seconds for 1 GB", "", *headings).row("first pass", plain, first, warm, plain / first)


def read_counts(folder: Path) -> np.ndarray:
    packed = np.fromfile(folder / "g.bed", np.uint8, offset=3)
    codes = np.arange(256)[:, None] >> np.arange(0, 8, 2) & 3
    fours = np.array([2, -9, 1, 0], np.int8)[codes].view(np.uint32).ravel()
    return np.asarray(fours[packed].view(np.int8).reshape(-1, PEOPLE).T)


def adelie(folder: Path, scratch: Path, lambdas: np.ndarray) -> float:
    import adelie as ad

    handle = ad.io.snp_unphased(str(scratch / "x.snpdat"))
    handle.write(read_counts(folder), n_threads=2)
    y, start = np.loadtxt(folder / "y"), time.perf_counter()
    X = ad.matrix.snp_unphased(handle, n_threads=2)
    options = dict(early_exit=False, progress_bar=False, n_threads=2)
    ad.grpnet(X, ad.glm.gaussian(y), lmda_path=lambdas, **options)
    return time.perf_counter() - start


def bigstatsr(folder: Path, scratch: Path, lambdas: np.ndarray) -> float:
    """It always standardises, and so has its own lambdas."""
    counts = read_counts(folder)
    counts.T.tofile(scratch / "x.bk")
    np.loadtxt(folder / "y").tofile(scratch / "y")
    script = Path(__file__).with_name("common") / "bigstatsr.R"
    command = [os.environ.get("RSCRIPT", "Rscript"), script, *counts.shape, RATIO]
    alone = {**os.environ, "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}  # it forks
    words = list(map(str, command))
    printed = subprocess.check_output(words, cwd=scratch, env=alone, text=True).split()
    assert int(printed[1]) == len(lambdas), "bigstatsr stopped early"
    return float(printed[0])


def race(name: str) -> None:
    """The peers' files are written beforehand, which is not timed."""
    peer, variants, options = PEERS[name]
    folder = cohort(variants)
    run = solve(folder, "path", *options, memory="100M")
    with tempfile.TemporaryDirectory() as scratch:
        seconds = peer(folder, Path(scratch), run.model.numbers("lambda"))
    table = Table(f"Seconds on {variants} variants", "peer", "its own", "proxfit", "lead")
    table.row(name, seconds, run.seconds, seconds / run.seconds)


# Each with the variants that take it some 20 s.
PEERS = {
    "adelie": (adelie, FEWER_VARIANTS, []),
    "bigstatsr": (bigstatsr, VARIANTS // 2, ["--standardize"]),
}
JOBS = {
    "path": lambda: solve(cohort(VARIANTS), "path"),
    "cv": lambda: solve(cohort(VARIANTS), "cv"),
    "logistic": lambda: solve(cohort(VARIANTS), "path", "--loss", "logistic", trait="sign"),
    "standardised": lambda: solve(cohort(VARIANTS), "path", "--standardize"),
    "tenth": lambda: solve(cohort(FEWER_VARIANTS), "path", memory="100M"),
    "linked": lambda: solve(cohort(FEWER_VARIANTS, 0.95), "path", memory="100M"),
}


def main() -> None:
    parts = [*JOBS, "cold", *PEERS]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=parts, help=", ".join(parts))
    arguments = parser.parse_args()
    if jobs := [name for name in arguments.parts if name in JOBS]:
        table = Table("Paths on disk", "job", "seconds", "peak MB", "passes", "non-zeros")
        for name in jobs:
            show(table, name, JOBS[name]())
    if "cold" in arguments.parts:
        cold()
    for name in arguments.parts:
        if name in PEERS:
            race(name)


if __name__ == "__main__":
    main()
