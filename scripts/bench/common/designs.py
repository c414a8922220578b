"""Seeded data for the everyday race: samples of real data, and designs of common kinds."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
import scipy.sparse as sp
from numpy.random import Generator
from sklearn.feature_extraction.text import TfidfVectorizer

from . import datasets
from .datasets import Data


def glosses(count: int, draw: Generator) -> tuple[np.ndarray, np.ndarray]:
    texts, topics = datasets.glosses()
    kept = np.sort(draw.permutation(len(texts))[:count])
    return texts[kept], topics[kept]


def nouns(count: int, draw: Generator, terms: int | None = None) -> Data:
    return datasets.nouns(*glosses(count, draw), terms)


def topics(count: int, classes: int, draw: Generator) -> Data:
    """Of `count` glosses, those on the commonest topics."""
    texts, labels = glosses(count, draw)
    kept = np.isin(labels, np.argsort(-np.bincount(labels), kind="stable")[:classes])
    return TfidfVectorizer().fit_transform(texts[kept]), labels[kept]


def most_rows(name: str, draw: Generator) -> Data:
    X, y = datasets.load(name)
    kept = draw.random(len(y)) < 0.9
    return X.tocsr()[kept], y[kept]


def standard(z: np.ndarray) -> np.ndarray:
    return (z - z.mean()) / z.std()


def signal(X: np.ndarray | sp.spmatrix, effects: int, draw: Generator) -> np.ndarray:
    w = np.zeros(X.shape[1])
    w[draw.choice(len(w), effects, replace=False)] = draw.standard_normal(effects)
    return standard(X @ w)


def gaussian(n: int, p: int, correlation: float, effects: int, draw: Generator) -> Data:
    """The correlation is that of adjacent columns."""
    X = draw.standard_normal((n, p))
    for j in range(1, p):
        X[:, j] = correlation * X[:, j - 1] + np.sqrt(1 - correlation**2) * X[:, j]
    return X, signal(X, effects, draw) + 0.5 * draw.standard_normal(n)


def classes(n: int, p: int, count: int, draw: Generator) -> Data:
    """Classes of equal size, in the order of the first column."""
    X = draw.standard_normal((n, p))
    return X, X[:, 0].argsort().argsort() * count // n


def genotypes(n: int, p: int, draw: Generator) -> Data:
    """Counts of 0, 1 and 2, correlated in blocks of 20."""
    alleles = np.empty((p, 2 * n), np.int8)
    for j, frequency in enumerate(draw.uniform(0.02, 0.4, p)):
        alleles[j] = draw.random(2 * n) < frequency
        if j % 20:
            alleles[j] = np.where(draw.random(2 * n) < 0.8, alleles[j - 1], alleles[j])
    X = sp.csr_matrix((alleles[:, :n] + alleles[:, n:]).T)
    return X, signal(X, 100, draw) + draw.standard_normal(n)


def levels(fields: int, most: int) -> tuple[int, ...]:
    return tuple(np.geomspace(3, most, fields).astype(int).tolist())


def indicators(n: int, sizes: Sequence[int], draw: Generator) -> Data:
    """One level of each field in every row, with Zipf's frequencies, and the standardised effect
    of every third field."""
    blocks = []
    for size in sizes:
        odds = 1 / np.arange(1, size + 1)
        chosen = draw.choice(size, n, p=odds / odds.sum())
        blocks.append(sp.csr_matrix((np.ones(n), chosen, np.arange(n + 1)), (n, size)))
    X = sp.hstack(blocks).tocsr()
    counted = np.repeat(np.arange(len(sizes)) % 3 == 0, sizes)
    return X, standard(X @ (draw.standard_normal(X.shape[1]) * counted))


def claims(n: int, sizes: Sequence[int], draw: Generator) -> Data:
    X, z = indicators(n, sizes, draw)
    return X, draw.poisson(np.exp(z / 2 - 2))


def severities(n: int, sizes: Sequence[int], draw: Generator) -> Data:
    """The size of a claim."""
    X, z = indicators(n, sizes, draw)
    return X, draw.gamma(2, 1000 * np.exp(z / 2))


def premiums(n: int, sizes: Sequence[int], draw: Generator) -> Data:
    """The sum of a policy's claims, which is 0 for most."""
    X, counts = claims(n, sizes, draw)
    return X, draw.gamma(2 * counts, 1000)


def clicks(n: int, sizes: Sequence[int], draw: Generator) -> Data:
    X, z = indicators(n, sizes, draw)
    return X, np.where(draw.logistic(size=n) < z - 2, 1, -1)


def factors(n: int, sizes: Sequence[int], draw: Generator) -> Data:
    X, z = indicators(n, sizes, draw)
    return X, z + draw.standard_normal(n)


def peaks(n: int, p: int, draw: Generator) -> Data:
    """Overlapping spectra to unmix."""
    X = np.exp(-(((np.linspace(0, 1, n)[:, None] - np.linspace(0, 1, p)) / 0.02) ** 2))
    amounts = draw.random(p) * (draw.random(p) < 0.05)
    return X * (X > 1e-8), X @ amounts + 0.01 * draw.standard_normal(n)


FACTOR_LEVELS = levels(30, 200)
CLICK_LEVELS = levels(15, 4000)

DESIGNS: dict[str, Callable[[Generator], Data]] = {
    "nouns2k": partial(nouns, 2_000),
    "nouns10k": partial(nouns, 10_000),
    "nouns10k-narrow": partial(nouns, 10_000, terms=9_000),
    "nouns40k": partial(nouns, 40_000),
    "nouns100k": partial(nouns, 100_000),
    "topics": partial(topics, 3_000, 12),
    "square": partial(gaussian, 1_500, 1_500, 0, 75),
    "wide": partial(gaussian, 200, 10_000, 0.5, 20),
    "tall": partial(gaussian, 100_000, 50, 0, 10),
    "classes": partial(classes, 2_000, 3, 200),
    "genotypes": partial(genotypes, 1_000, 10_000),
    "genotypes-tall": partial(genotypes, 10_000, 10_000),
    "genotypes-wide": partial(genotypes, 1_000, 100_000),
    "claims": partial(claims, 100_000, levels(12, 300)),
    "severities": partial(severities, 500_000, levels(12, 300)),
    "premiums": partial(premiums, 500_000, levels(12, 300)),
    "clicks": partial(clicks, 50_000, CLICK_LEVELS),
    "clicks-tall": partial(clicks, 500_000, CLICK_LEVELS),
    "clicks-wide": partial(clicks, 50_000, [10 * size for size in CLICK_LEVELS]),
    "factors": partial(factors, 20_000, FACTOR_LEVELS),
    "peaks": partial(peaks, 2_000, 500),
}


def build(name: str, seed: int) -> str:
    """Put a design or a real data set in the cache, and return the name by which `datasets` finds
    it. A seed other than 0 keeps about nine tenths of the rows of a real one."""
    if name not in DESIGNS and seed == 0:
        return name
    design = DESIGNS.get(name, partial(most_rows, name))
    stem, draw = f"{name}-seed{seed}" if seed else name, np.random.default_rng(seed)
    datasets.cached(f"{stem}.svm", lambda path: datasets.write_libsvm(path, *design(draw)))
    return stem
