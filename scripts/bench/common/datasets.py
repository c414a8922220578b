"""Real data sets, built from Debian's packages on first use and kept in $PROXFIT_DATA.

leukemia   Chiaretti et al. 2004 (r-bioc-all): 128 x 12,625, dense, B- against T-cell
fashion    Xiao, Rasul and Vollgraf 2017 (dataset-fashion-mnist): 60,000 x 784, half dense
garments   the first 10,000 rows of fashion, with all ten classes
wordnet    Princeton WordNet 3.0 glosses (wordnet-base): 117,659 rows, tf-idf of words and pairs
lectures   ETH Zurich lecture ratings (r-cran-lme4, InstEval): 73,421 rows, one-hot, collinear
bladder    Dyrskjot et al. 2004 (r-bioc-bladderbatch): 57 x 22,283, dense, cancer against the rest
letters    Frey and Slate 1991 (r-cran-mlbench): 20,000 x 968, cubic terms of 16 features, no zeros
webster    GCIDE, from Webster's 1913 dictionary (dict-gcide): tf-idf of the words of each entry
ratings    movielens, below, with an indicator for each user, film, year and genre
ames       De Cock 2011 (r-cran-modeldata): 2,930 house prices, raw units, badly scaled
loans      Lending Club (r-cran-modeldata): 9,857 loans, raw units, bad against good
movielens  GroupLens (r-cran-dslabs): 100,004 ratings, for matrix completion
diabetes   Efron et al. 2004 (scikit-learn): 442 x 10, raw units
wdbc       Wolberg, Street and Mangasarian 1995 (scikit-learn): 569 x 30, raw units
"""

import gzip
import os
import re
import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np
import scipy.io
import scipy.sparse as sp
from sklearn.datasets import load_breast_cancer, load_diabetes, load_svmlight_file
from sklearn.feature_extraction.text import TfidfVectorizer
from sklearn.preprocessing import PolynomialFeatures, scale

HOME = Path(os.environ.get("PROXFIT_DATA", Path.home() / ".cache/proxfit-data"))

Data = tuple[sp.spmatrix, np.ndarray]


def cached(name: str, write: Callable[[Path], object]) -> Path:
    """The file of that name in the cache. Where it is missing, write(path) makes it."""
    path = HOME / name
    if not path.exists():
        HOME.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=HOME) as folder:
            write(Path(folder, name))
            Path(folder, name).rename(path)
    return path


def write_libsvm(path: Path, X: sp.spmatrix, y: np.ndarray) -> None:
    X = sp.csr_matrix(X).sorted_indices()
    spelled = None
    if X.dtype == np.int8 and X.min() >= 0:  # few distinct words, so each is formatted once
        values = range(X.max() + 1)
        spelled = np.array([[f"{j + 1}:{x}" for x in values] for j in range(X.shape[1])], object)
    with open(path, "w") as out:
        for label, start, end in zip(y, X.indptr[:-1], X.indptr[1:], strict=True):
            columns, entries = X.indices[start:end], X.data[start:end]
            if spelled is None:
                row = zip((columns + 1).tolist(), entries.tolist(), strict=True)
                words = [f"{j}:{x:.8g}" for j, x in row]
            else:
                words = spelled[columns, entries].tolist()
            print(" ".join([f"{label:.8g}", *words]), file=out)


def from_r(code: str) -> Data:
    """Run R code that sets X and y."""
    with tempfile.TemporaryDirectory() as folder:
        script = f"""suppressMessages({{library(Matrix); {code}
            X <- as(as(as(X, 'dMatrix'), 'generalMatrix'), 'CsparseMatrix')
            writeMM(X, 'X.mtx'); write(as.numeric(y), 'y', 1)}})"""
        subprocess.run(["Rscript", "-e", script], cwd=folder, check=True, capture_output=True)
        return scipy.io.mmread(f"{folder}/X.mtx").astype(float), np.loadtxt(f"{folder}/y")


def leukemia() -> Data:
    return from_r(
        "library(Biobase); data(ALL, package='ALL'); X <- Matrix(scale(t(exprs(ALL))))"
        "; y <- ifelse(substr(ALL$BT, 1, 1) == 'T', 1, -1)"
    )


def fashion_mnist() -> Data:
    def read(kind: str, header: int) -> np.ndarray:
        with gzip.open(f"/usr/share/datasets/fashion-mnist/train-{kind}-ubyte.gz") as stream:
            return np.frombuffer(stream.read(), np.uint8, offset=header)

    return sp.csr_matrix(read("images-idx3", 16).reshape(-1, 784)) / 255, read("labels-idx1", 8)


def fashion() -> Data:
    X, classes = fashion_mnist()
    return X, np.where(classes % 2, 1, -1)


def garments() -> Data:
    X, classes = fashion_mnist()
    return X[:10000], classes[:10000]


def glosses() -> tuple[np.ndarray, np.ndarray]:
    """WordNet's definitions, and the number of each one's lexicographer file."""
    lines = [
        line
        for part in ("noun", "verb", "adj", "adv")
        for line in Path(f"/usr/share/wordnet/data.{part}").read_text().splitlines()
        if not line.startswith(" ")
    ]
    texts = np.array([line.partition("|")[2] for line in lines], object)
    return texts, np.array([int(line.split()[1]) for line in lines])


def nouns(texts: np.ndarray, topics: np.ndarray, terms: int | None = None) -> Data:
    """Nouns, which fill the files 3 to 28, against the rest."""
    X = TfidfVectorizer(ngram_range=(1, 2), max_features=terms).fit_transform(texts)
    return X, np.where((topics >= 3) & (topics <= 28), 1, -1)


def wordnet() -> Data:
    return nouns(*glosses())


def indicators(package: str, table: str, target: str, *columns: str) -> Data:
    blocks = ", ".join(f"t(fac2sparse(factor({table}${c}, ordered=FALSE)))" for c in columns)
    return from_r(
        f"data({table}, package='{package}'); X <- cbind({blocks}); y <- {table}${target}"
    )


def lectures() -> Data:
    return indicators("lme4", "InstEval", "y", "s", "d", "studage", "lectage", "service", "dept")


def ratings() -> Data:
    return indicators("dslabs", "movielens", "rating", "userId", "movieId", "year", "genres")


def bladder() -> Data:
    return from_r(
        "library(Biobase); data(bladderdata, package='bladderbatch')"
        "; X <- Matrix(scale(t(exprs(bladderEset))))"
        "; y <- ifelse(bladderEset$cancer == 'Cancer', 1, -1)"
    )


def letters() -> Data:
    """A to M against N to Z."""
    X, letter = from_r(
        "data(LetterRecognition, package='mlbench'); y <- LetterRecognition$lettr"
        "; X <- Matrix(scale(LetterRecognition[, -1]))"
    )
    terms = PolynomialFeatures(3, include_bias=False).fit_transform(X.toarray())
    return scale(terms), np.where(letter <= 13, 1, -1)


def webster() -> Data:
    """Nouns against other parts of speech, from what follows the mark that names them."""
    with gzip.open("/usr/share/dictd/gcide.dict.dz", "rt", encoding="latin-1") as stream:
        entries = re.split(r"\n(?=\S)", stream.read())
    head = re.compile(r"\\.*?\\.*? (n|a|adj|adv|v)\. ?(.*)", re.DOTALL)
    found = [match for entry in entries if (match := head.search(entry))]
    X = TfidfVectorizer().fit_transform(match[2] for match in found)
    return X, np.array([1 if match[1] == "n" else -1 for match in found])


def ames() -> Data:
    return from_r(
        "data(ames, package='modeldata'); y <- ames$Sale_Price"
        "; X <- sparse.model.matrix(Sale_Price ~ ., ames)[, -1]"
    )


def loans() -> Data:
    return from_r(
        "data(lending_club, package='modeldata'); d <- lending_club"
        "; X <- sparse.model.matrix(Class ~ ., d)[, -1]; y <- ifelse(d$Class == 'bad', 1, -1)"
    )


def diabetes() -> Data:
    return load_diabetes(return_X_y=True, scaled=False)


def wdbc() -> Data:
    return load_breast_cancer(return_X_y=True)


def write_movielens(path: Path) -> None:
    ratings, _ = from_r(
        "data(movielens, package='dslabs'); m <- movielens; y <- 0"
        "; X <- sparseMatrix(m$userId, as.integer(factor(m$movieId)), x=m$rating)"
    )
    scipy.io.mmwrite(path, ratings, precision=8)


RACED = (leukemia, fashion, wordnet, lectures, bladder, letters, webster, ratings)
BUILDERS = {f.__name__: f for f in (*RACED, garments, ames, loans, diabetes, wdbc)}


def file_of(name: str) -> Path:
    if name == "movielens":
        return cached("movielens.mtx", write_movielens)
    return cached(f"{name}.svm", lambda path: write_libsvm(path, *BUILDERS[name]()))


def parse(name: str) -> Data:
    X, y = load_svmlight_file(str(file_of(name)), zero_based=False)
    return X.tocsc(), y


def load(name: str) -> Data:
    """X, by columns, and y, exactly as the LIBSVM file spells them."""

    def save(path: Path) -> None:
        X, y = parse(name)
        np.savez(path, data=X.data, indices=X.indices, indptr=X.indptr, shape=X.shape, y=y)

    kept = np.load(cached(f"{name}.npz", save))
    indices, indptr = kept["indices"].astype(np.int32), kept["indptr"].astype(np.int32)
    return sp.csc_matrix((kept["data"], indices, indptr), shape=tuple(kept["shape"])), kept["y"]
