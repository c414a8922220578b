"""Reading: read_seconds against scikit-learn and SciPy, from a pipe, at ten times the size, and
from a column store."""

import argparse
import shutil
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import scipy.io
from common import client, datasets, timing
from common.table import Table
from sklearn.datasets import load_svmlight_file

# Nothing is solved, and targets are optional.
READ = ["info", "--penalty", "none"]


def write_long_numbers(name: str, path: Path) -> None:
    X, y = datasets.load(name)
    X = X.tocsr()
    with open(path, "w") as out:
        for i, label in enumerate(y):
            row = slice(X.indptr[i], X.indptr[i + 1])
            pairs = zip(X.indices[row].tolist(), (X.data[row] / 3).tolist(), strict=True)
            print(label, *(f"{j + 1}:{x:.17g}" for j, x in pairs), file=out)


def write_market(source: Path, path: Path) -> None:
    """By rows, as SciPy writes a CSR matrix, so that both readers must transpose."""
    scipy.io.mmwrite(path, load_svmlight_file(str(source))[0])


def write_tenfold(source: Path, path: Path) -> None:
    with open(path, "wb") as out:
        for _ in range(10):
            with open(source, "rb") as part:
                shutil.copyfileobj(part, out)


def long_numbers(name: str) -> Path:
    return datasets.cached(f"{name}-17.svm", partial(write_long_numbers, name))


def market(source: Path) -> Path:
    return datasets.cached(f"{source.stem}.mtx", partial(write_market, source))


def ours(path: Path) -> float:
    return timing.best_of(lambda: client.proxfit(*READ, path).read_seconds)


def ours_from_pipe(path: Path) -> float:
    script = 'file=$1; shift; cat "$file" | "$@"'
    command = ["sh", "-c", script, "sh", path, client.BINARY, *READ, "-v", "-"]
    return timing.best_of(lambda: client.execute(command).read_seconds)


def peer_seconds(path: Path) -> float:
    def read() -> object:
        if path.suffix == ".mtx":
            return scipy.io.mmread(path).tocsc()
        return load_svmlight_file(str(path))

    return timing.best_of(lambda: timing.timed(read)[1])


FILES: dict[str, Callable[[], Path]] = {
    "wordnet": lambda: datasets.file_of("wordnet"),
    "wordnet-17-digits": lambda: long_numbers("wordnet"),
    "fashion": lambda: datasets.file_of("fashion"),
    "wordnet-mtx": lambda: market(datasets.file_of("wordnet")),
    "wordnet-17-digits-mtx": lambda: market(long_numbers("wordnet")),
    "fashion-mtx": lambda: market(datasets.file_of("fashion")),
}


def race(names: list[str], peers: bool) -> None:
    title = "Seconds to read. The peer is load_svmlight_file, or for mtx, mmread and tocsc"
    table = Table(title, "file", "MB", "proxfit", "peer", "lead", "pipe / file")
    for name in names:
        path = FILES[name]()
        seconds, piped = ours(path), ours_from_pipe(path)
        peer = peer_seconds(path) if peers else float("nan")
        table.row(name, path.stat().st_size / 1e6, seconds, peer, peer / seconds, piped / seconds)


def growth() -> None:
    small = datasets.file_of("wordnet")
    large = datasets.cached("wordnet-tenfold.svm", partial(write_tenfold, small))
    peaks = [client.proxfit(*READ, path).peak_megabytes for path in (small, large)]
    fit = client.proxfit("fit", "--loss", "logistic", datasets.file_of("fashion"))
    table = Table("Growth and memory", "measure", "value", "limit", first_width=36)
    table.row("time at ten times wordnet, ratio", ours(large) / ours(small), 12)
    table.row("memory at ten times wordnet, ratio", peaks[1] / peaks[0], 12)
    table.row("peak MB of a fit on fashion", fit.peak_megabytes, 800)


def fit_seconds(path: Path) -> float:
    return timing.best_of(lambda: client.proxfit("fit", "--loss", "logistic", path).seconds)


def stores() -> None:
    title = "Converting under --memory 80M, and seconds from the file to a logistic fit"
    columns = "text MB", "store MB", "convert", "peak MB", "from text", "from store"
    table = Table(title, "file", *columns)
    for name in "fashion", "wordnet":
        text = datasets.file_of(name)
        with tempfile.TemporaryDirectory() as folder:
            store = Path(folder) / "store"
            made = client.proxfit("convert", "--to", "store", "--memory", "80M", "-o", store, text)
            sizes = (path.stat().st_size / 1e6 for path in (text, store))
            seconds = map(fit_seconds, (text, store))
            table.row(name, *sizes, made.seconds, made.peak_megabytes, *seconds)


OTHERS = {"growth": growth, "stores": stores}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("workloads", nargs="*", help=f"of {', '.join([*FILES, *OTHERS])}")
    parser.add_argument("--peers", default="all", help="'' times proxfit alone")
    options = parser.parse_args()
    wanted = options.workloads or [*FILES, *OTHERS]
    unknown = set(wanted) - {*FILES, *OTHERS}
    if unknown:
        parser.error(f"no workload is called {unknown.pop()}")
    if files := [name for name in wanted if name in FILES]:
        race(files, bool(options.peers))
    for name in wanted:
        if name in OTHERS:
            OTHERS[name]()


if __name__ == "__main__":
    main()
