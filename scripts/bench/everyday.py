"""Everyday jobs, with every contestant at its default tolerance.

The peers of a fit or a path get proxfit's lambdas. cv.glmnet gets the same folds, its own grid and
all cores. proxfit's answer must pass `verify`, and be no worse than the fastest peer's.
"""

import argparse
import math
import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np
import scipy.sparse as sp
from common import client, contest, datasets, designs, peers
from common.table import Table, cell
from common.timing import ACCURACY, Missed, announce, best_of, isolated
from common.workload import Answer, Problem, Workload

FOLDS = 10
SMALL = 2e6  # cells, below which the peers get a dense matrix


@dataclass(frozen=True)
class Job:
    command: str
    workload: Workload
    peers: str = ""

    def seeded(self, seed: int) -> "Job":
        return self.on(self.workload.data, seed)

    def on(self, data: str, seed: int) -> "Job":
        return replace(self, workload=replace(self.workload, data=designs.build(data, seed)))


scaled = partial(Workload, standardize=True)
ridge = partial(Workload, penalty="ridge", intercept=False)
LIBLINEAR = "liblinear-primal liblinear-dual multicore-primal multicore-dual"

JOBS = {
    "text-path": Job("path", scaled("nouns10k"), "glmnet adelie"),
    "text-elastic-net": Job("path", scaled("nouns10k", penalty="elastic-net"), "glmnet"),
    "text-cv": Job("cv", scaled("nouns2k"), "cv.glmnet"),
    "text-logistic-cv": Job("cv", scaled("nouns2k", loss="logistic"), "cv.glmnet"),
    "text-multinomial": Job(
        "path --lambda-min-ratio 0.01", scaled("topics", loss="multinomial"), "glmnet"
    ),
    "text-svm": Job("fit -l 2.5e-5", ridge("nouns40k", loss="squared-hinge"), LIBLINEAR),
    "text-ridge-logistic": Job("fit -l 2.5e-5", ridge("nouns40k", loss="logistic"), LIBLINEAR),
    "square-path": Job("path", scaled("square"), "glmnet adelie"),
    "genotypes-path": Job("path", scaled("genotypes"), "glmnet adelie"),
    "wide-ridge-path": Job("path", scaled("wide", penalty="ridge"), "glmnet"),
    "wide-slope-path": Job("path", scaled("wide", penalty="slope"), "sortedl1"),
    "claims-poisson-path": Job("path", scaled("claims", loss="poisson"), "glmnet adelie glum"),
    "severities-gamma-path": Job("path", scaled("severities", loss="gamma"), "glum"),
    "premiums-tweedie-path": Job("path", scaled("premiums", loss="tweedie"), "glum"),
    "clicks-logistic-path": Job("path", scaled("clicks", loss="logistic"), "glmnet adelie glum"),
    "factors-group-path": Job(
        "path", Workload("factors", penalty="group", group_sizes=designs.FACTOR_LEVELS), "adelie"
    ),
    "peaks-nonnegative": Job(
        "fit --nonnegative", Workload("peaks", penalty="none", intercept=False), "nnls"
    ),
    "lectures-path": Job("path", scaled("lectures"), "glmnet adelie glum"),
    "ames-cv": Job("cv", scaled("ames"), "cv.glmnet"),
    "loans-logistic-cv": Job("cv", scaled("loans", loss="logistic"), "cv.glmnet"),
}

GROWTH = [  # the job, what grows tenfold, the smaller data and the larger
    ("text-path", "rows", "nouns10k", "nouns100k"),
    ("text-path", "columns", "nouns10k-narrow", "nouns10k"),
    ("clicks-logistic-path", "rows", "clicks", "clicks-tall"),
    ("clicks-logistic-path", "columns", "clicks", "clicks-wide"),
    ("genotypes-path", "rows", "genotypes", "genotypes-tall"),
    ("genotypes-path", "columns", "genotypes", "genotypes-wide"),
]

PAIRS = {  # a job, and the simpler one that it is measured against
    "many-classes": (
        Job("fit", Workload("classes", loss="multinomial")),
        Job("fit", Workload("classes", loss="multinomial", intercept=False)),
    ),
    "quantile-path": (
        Job("path", Workload("tall", loss="quantile")),
        Job("fit", Workload("tall", loss="quantile")),
    ),
}


def folds(problem: Problem) -> np.ndarray:
    return np.random.default_rng(0).permutation(problem.n) % FOLDS + 1.0


def cv_glmnet(problem: Problem) -> peers.Result:
    """In place of an answer, it returns the rows (mean error, standard error) and its lambdas."""
    with tempfile.TemporaryDirectory() as folder:
        peers.run_glmnet(problem, None, "default", folder, folds=folds(problem))
        out = np.fromfile(f"{folder}/out")
    means, lambdas, errors = np.split(out[1:], 3)
    return (np.array([means, errors]), lambdas), out[0]


PEERS: dict[str, Callable[[Problem], peers.Result]] = {
    "glmnet": partial(peers.glmnet, tol=None),
    "cv.glmnet": cv_glmnet,
    "adelie": partial(peers.adelie, tol=None),
    "sortedl1": partial(peers.sortedl1, tol=None),
    "glum": peers.glum,
    "liblinear-primal": partial(peers.liblinear_ridge, dual=False),
    "liblinear-dual": partial(peers.liblinear_ridge, dual=True),
    "multicore-primal": partial(peers.liblinear_multicore, dual=False),
    "multicore-dual": partial(peers.liblinear_multicore, dual=True),
    "nnls": peers.nnls,
}


def time_peer(name: str, workload: Workload, lambdas: np.ndarray, rival: float) -> peers.Result:
    problem = Problem(workload, lambdas)
    if problem.n * problem.p < SMALL:
        problem.X = sp.csc_matrix(problem.X).toarray(order="F")

    def solve() -> peers.Result:
        announce()
        return PEERS[name](problem)

    answer, seconds = solve()
    return answer, seconds if seconds > 2 * rival else best_of(lambda: solve()[1], seconds)


def solve(job: Job, flags: list[str], patience: float) -> client.Run:
    data = datasets.file_of(job.workload.data)
    return client.proxfit(*job.command.split(), *flags, "--max-time", patience, data)


def fastest_run(job: Job, flags: list[str], patience: float) -> client.Run:
    runs = []

    def seconds() -> float:
        runs.append(solve(job, flags, patience))
        return runs[-1].solve_seconds

    best_of(seconds)
    return min(runs, key=lambda run: run.solve_seconds)


def is_verified(job: Job, flags: list[str], run: client.Run, patience: float) -> bool:
    """From the timed model alone, or else from a further run that writes a certificate."""
    with tempfile.TemporaryDirectory() as folder:
        model, proof = Path(folder, "model"), ["--certificate", f"{folder}/certificate"]

        def passes(text: str, *options: str) -> bool:
            model.write_text(text)
            command = [
                client.BINARY,
                "verify",
                *options,
                model,
                datasets.file_of(job.workload.data),
            ]
            try:
                return "unproved" not in client.execute(command).output
            except RuntimeError:
                return False

        return passes(run.output) or passes(solve(job, flags + proof, 10 * patience).output, *proof)


def chose_well(lam: float, curve: Answer) -> bool:
    """Within half a standard error of the least of the peer's curve, or beyond that curve's end."""
    (means, errors), lambdas = curve
    ours, best = abs(np.log(lambdas / lam)).argmin(), means.argmin()
    return lam < lambdas[-1] or means[ours] <= means[best] + errors[best] / 2


def is_no_worse(job: Job, problem: Problem, model: client.Model, theirs: Answer) -> bool:
    lam, k = model.numbers("lambda")[-1], problem.Y.shape[1]
    if job.command == "cv":
        return chose_well(lam, theirs)

    def last(answer: Answer) -> float:
        return problem.objective(sp.csc_matrix(answer[0])[:, -k:].toarray(), answer[1][-k:], lam)

    ours = last((model.coefficients, model.numbers("intercept")))
    return ours <= last(theirs) + 2 * ACCURACY * problem.null


def race_peers(
    job: Job, lambdas: np.ndarray, options: argparse.Namespace
) -> dict[str, peers.Result | str]:
    """Each peer's result, or a word on why it has none."""
    results: dict[str, peers.Result | str] = {}
    best = math.inf
    for name in (name for name in job.peers.split() if name in options.peers):
        wait = contest.SETTING_UP + min(options.patience, 2 * best)
        try:
            results[name] = result = isolated(wait, time_peer, name, job.workload, lambdas, best)
            best = min(best, result[1])
        except Missed as reason:
            results[name] = str(reason)
    return results


def race(name: str, options: argparse.Namespace, table: Table) -> tuple[float, bool]:
    """Print the job's row. Returns the lead, NaN without a peer, and whether all went well."""
    job = JOBS[name].seeded(options.seed)
    problem = Problem(job.workload)
    with tempfile.TemporaryDirectory() as folder:
        flags = problem.flags(folder)
        if job.command == "cv":
            np.savetxt(f"{folder}/folds", folds(problem), "%d")
            flags += ["--fold-ids", f"{folder}/folds"]
        try:
            run = fastest_run(job, flags, options.patience)
            verified = options.alone or is_verified(job, flags, run, options.patience)
        except RuntimeError as error:
            table.row(name, "-", 0.0, error, "-")
            return 0.0, False
    if options.alone:
        table.row(name, run.solve_seconds, "-", "-", "-")
        return math.nan, True

    model = run.model
    results = race_peers(job, model.numbers("lambda"), options)
    finished = [result for result in results.values() if not isinstance(result, str)]
    verdict, lead, bound = "verified" if verified else "UNPROVED", math.nan, ""
    if finished:
        answer, seconds = min(finished, key=lambda result: result[1])
        lead = seconds / run.solve_seconds
        verdict = verdict if is_no_worse(job, problem, model, answer) else "WORSE"
    elif "gave up" in results.values():
        lead, bound = options.patience / run.solve_seconds, "over "
    if verdict != "verified":
        lead, bound = 0.0, ""
    times = (f"{peer} {r if isinstance(r, str) else cell(r[1])}" for peer, r in results.items())
    table.row(name, run.solve_seconds, bound + cell(lead), verdict, ", ".join(times))
    return lead, verdict == "verified" and "failed" not in results.values()


def races(names: list[str], options: argparse.Namespace) -> bool:
    headings = ("job", "proxfit", "lead", "answer", "peers' seconds")
    table = Table("Seconds at the default tolerances", *headings)
    outcomes = [race(name, options, table) for name in names]
    if leads := [lead for lead, _ in outcomes if not math.isnan(lead)]:
        mean = math.prod(leads) ** (1 / len(leads))
        print(f"\nLeads on {len(leads)} jobs: least {min(leads):.3g}, geometric mean {mean:.3g}")
    return all(sound for _, sound in outcomes)


def costs(job: Job, patience: float) -> np.ndarray:
    """Seconds solving and peak megabytes; NaN, with the reason printed, if proxfit fails."""
    try:
        run = fastest_run(job, job.workload.flags(), patience)
    except RuntimeError as error:
        print(f"{job.workload.data}: {error}", file=sys.stderr)
        return np.full(2, math.nan)
    return np.array([run.solve_seconds, run.peak_megabytes])


def pairs(names: list[str], options: argparse.Namespace) -> bool:
    table = Table("Seconds against a simpler job", "job", "seconds", "simpler", "ratio")
    ratios = []
    for name in names:
        hard, easy = (costs(job.seeded(options.seed), options.patience)[0] for job in PAIRS[name])
        ratios.append(hard / easy)
        table.row(name, hard, easy, ratios[-1])
    return not np.isnan(ratios).any()


def growth(options: argparse.Namespace) -> bool:
    headings = (
        "job",
        "ten times the",
        "seconds",
        "MB",
        "then seconds",
        "then MB",
        "x time",
        "x MB",
    )
    table, ratios = Table("Growth of solving time and peak memory", *headings), []
    for name, what, *sizes in GROWTH:
        if name in options.workloads:
            jobs = (JOBS[name].on(data, options.seed) for data in sizes)
            small, large = (costs(job, 10 * options.patience) for job in jobs)
            ratios.append(large / small)
            table.row(name, what, *small, *large, *ratios[-1])
    return not np.isnan(ratios).any()


def main() -> int:
    parser = contest.command_line(__doc__, [*JOBS, *PAIRS], ",".join(PEERS))
    parser.add_argument("--alone", action="store_true", help="time proxfit only, unchecked")
    parser.add_argument("--seed", type=int, default=0, help="draws other data of the same kinds")
    parser.add_argument("--growth", action="store_true", help="ten times the rows and the columns")
    parser.set_defaults(patience=40)
    options = parser.parse_intermixed_args()
    if unknown := {*options.workloads} - {*JOBS, *PAIRS} or {*options.peers} - {*PEERS}:
        parser.error(f"no job or peer is called {min(unknown)}")
    if options.growth:
        if not any(name in options.workloads for name, *_ in GROWTH):
            parser.error("--growth takes text-path, clicks-logistic-path and genotypes-path")
        return not growth(options)
    sound = True
    for report, known in ((races, JOBS), (pairs, PAIRS)):
        if names := [name for name in options.workloads if name in known]:
            sound &= report(names, options)
    return not sound


if __name__ == "__main__":
    sys.exit(main())
