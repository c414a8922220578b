"""From a raw table to a model, against read.csv, makeX and cv.glmnet; and predict against
liblinear-predict.

Each table is written by R's write.csv. Three rows in four train, and the rest give the held-out
score: the AUC of two classes, or else R squared.
"""

import argparse
import math
import subprocess
import tempfile
from functools import partial
from pathlib import Path

from common import client, datasets, timing
from common.table import Table

TARGETS = {"credit_data": "Status", "ames": "Sale_Price", "lending_club": "Class"}
PEER = Path(__file__).parent / "common/raw_table.R"


def write_rows(name: str, held_out: bool, path: Path) -> None:
    code = f"""data({name}, package='modeldata'); d <- as.data.frame({name})
        write.csv(d[(seq_len(nrow(d)) %% 4 == 0) == {str(held_out).upper()}, ], '{path}')"""
    subprocess.run(["Rscript", "-e", code], check=True)


def split(name: str) -> tuple[Path, Path]:
    return (
        datasets.cached(f"{name}-train.csv", partial(write_rows, name, False)),
        datasets.cached(f"{name}-test.csv", partial(write_rows, name, True)),
    )


def proxfit(name: str, folder: str) -> tuple[float, float]:
    """Seconds for the whole process, and the held-out score."""
    (train, test), model = split(name), f"{folder}/model"
    job = ["cv", "--auto", "--target", TARGETS[name], "-o", model, train]
    seconds = timing.best_of(lambda: client.proxfit(*job).seconds)
    lines = client.proxfit("predict", "--score", model, test).output.splitlines()
    scores = dict(line.split("\t") for line in lines)
    return seconds, float(scores["auc" if "auc" in scores else "r2"])


def glmnet(name: str) -> tuple[float, float, float]:
    """Seconds for the whole process, those once R has loaded its packages, and the score."""
    # The folds fork, which can hang once BLAS has started threads.
    alone = ["env", "OMP_NUM_THREADS=1", "OPENBLAS_NUM_THREADS=1"]
    command = [*alone, "Rscript", PEER, *split(name), TARGETS[name]]
    runs = [client.execute(command) for _ in range(timing.REPEATS)]
    seconds, score = min(tuple(map(float, run.output.split())) for run in runs)
    return min(run.seconds for run in runs), seconds, score


def race(names: list[str], peers: bool) -> None:
    headings = "Rscript", "inside R", "proxfit", "lead", "glmnet's score", "proxfit's"
    table = Table("Seconds from a raw table to a model", "table", *headings)
    for name in names:
        with tempfile.TemporaryDirectory() as folder:
            ours, our_score = proxfit(name, folder)
        whole, theirs, their_score = glmnet(name) if peers else (math.nan,) * 3
        table.row(
            name, whole, theirs, ours, theirs / ours, f"{their_score:.4f}", f"{our_score:.4f}"
        )


def write_liblinear_model(path: Path, weights: list[float]) -> None:
    head = ["solver_type L1R_LR", "nr_class 2", "label 1 -1", f"nr_feature {len(weights)}"]
    path.write_text("\n".join([*head, "bias -1", "w", *map(repr, weights), ""]))


def serving(peers: bool) -> None:
    """Both apply the same coefficients, and must agree on every class."""
    data = datasets.file_of("fashion")
    headings = "liblinear-predict", "proxfit", "lead", "proxfit's peak MB"
    table = Table("Seconds to predict", "data", *headings)
    with tempfile.TemporaryDirectory() as folder:
        model, theirs, ours = (Path(folder, name) for name in ("model", "theirs", "ours"))
        fit = client.proxfit("fit", "--loss", "logistic", "--no-intercept", data)
        model.write_text(fit.output)
        job = ["predict", "--type", "class", "-o", ours, model, data]
        best = min((client.proxfit(*job) for _ in range(timing.REPEATS)), key=lambda r: r.seconds)
        seconds = math.nan
        if peers:
            write_liblinear_model(model, fit.model.coefficients.toarray().ravel().tolist())
            command = ["liblinear-predict", data, model, theirs]
            seconds = timing.best_of(lambda: client.execute(command).seconds)
            if ours.read_text() != theirs.read_text():
                raise RuntimeError("the predicted classes differ")
    table.row("fashion", seconds, best.seconds, seconds / best.seconds, best.peak_megabytes)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("workloads", nargs="*", help=f"of {', '.join(TARGETS)} and predict")
    parser.add_argument("--peers", default="all", help="'' times proxfit alone")
    options = parser.parse_args()
    wanted = options.workloads or [*TARGETS, "predict"]
    unknown = set(wanted) - {*TARGETS, "predict"}
    if unknown:
        parser.error(f"no workload is called {unknown.pop()}")
    if set(wanted) != {"predict"}:
        race([name for name in wanted if name != "predict"], bool(options.peers))
    if "predict" in wanted:
        serving(bool(options.peers))


if __name__ == "__main__":
    main()
