"""Making binary files for the tests, and seeing what proxfit reads in them."""

import io
from pathlib import Path

import numpy as np
from conftest import run


def genotypes(people, variants, seed=0, gaps=0.0):
    """Copies of the first allele, with NaN for a missing call, and a trait."""
    random = np.random.default_rng(seed)
    counts = random.binomial(2, random.uniform(0.1, 0.6, variants), (people, variants)) * 1.0
    trait = counts[:, :3] @ [1, -2, 1.5] + random.normal(size=people)
    counts[random.random(counts.shape) < gaps] = np.nan
    return counts, trait.round(3)


def write_bed(stem, counts, phenotypes=None, names=None, alleles=None):
    people, variants = counts.shape
    codes = np.ones((variants, -(-people // 4) * 4), np.uint8)  # the spare bits are not 0
    codes[:, :people] = np.array([3, 2, 0, 1])[np.nan_to_num(counts.T, nan=3).astype(int)]
    packed = sum(codes[:, k::4] << 2 * k for k in range(4))
    Path(f"{stem}.bed").write_bytes(b"\x6c\x1b\x01" + packed.tobytes())
    names = names or [f"rs{j}" for j in range(variants)]
    pairs = enumerate(zip(names, alleles or ["AG"] * variants, strict=True), 1)
    Path(f"{stem}.bim").write_text(
        "".join(f"1\t{n}\t0\t{j}\t{a}\t{b}\n" for j, (n, (a, b)) in pairs)
    )
    values = enumerate([-9] * people if phenotypes is None else phenotypes)
    Path(f"{stem}.fam").write_text("".join(f"f{i} p{i} 0 0 1 {value}\n" for i, value in values))
    return f"{stem}.bed"


def write_table(path, X, y, names):
    cells = np.column_stack([y, X])
    rows = (",".join("NA" if np.isnan(x) else repr(float(x)) for x in row) for row in cells)
    Path(path).write_text("\n".join([",".join(["y", *names]), *rows]) + "\n")
    return path


def as_csv(*arguments, **options):
    return run("convert", "--to", "csv", *arguments, **options).stdout


def numbers_in(*arguments, **options):
    """The targets, if any, and then the features."""
    return np.loadtxt(
        io.StringIO(as_csv(*arguments, **options)), delimiter=",", skiprows=1, ndmin=2
    )


def predictions(*arguments, **options):
    return np.loadtxt(io.StringIO(run("predict", *arguments, **options).stdout))
