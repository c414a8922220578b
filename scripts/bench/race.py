"""Race proxfit against its peers, in one run, to the same accuracy.

Every contestant, proxfit too, gets the loosest of its own tolerances (1e-2, 1e-3, ...) at which
(objective - optimum) / null objective <= 1e-6 at every lambda, judged here from its coefficients.
Its figure is the best of three solves at that tolerance, without the reading of the file.
"""

import functools
import json
import math
from pathlib import Path

import numpy as np
from common import client, contest, datasets
from common.table import Table
from common.timing import Timing, timed
from common.workload import Problem, Workload

PEERS = "liblinear,glmnet,sklearn,skglm,celer,adelie"
TURNS = 7
OPTIMA = json.loads(Path(__file__).with_name("race-optima.json").read_text())

# Logistic loss has no intercept here, because celer cannot fit one.
WORKLOADS = {
    "leukemia-lasso-path": Workload("leukemia", 1e-2, 100),
    "leukemia-logistic-path": Workload("leukemia", 1e-2, 100, "logistic", intercept=False),
    "fashion-lasso-path": Workload("fashion", 1e-3, 100),
    "fashion-logistic": Workload("fashion", 1e-2, 1, "logistic", intercept=False),
    "wordnet-lasso": Workload("wordnet", 1e-3, 1),
    "wordnet-lasso-path": Workload("wordnet", 1e-3, 100),
    "wordnet-logistic": Workload("wordnet", 1e-3, 1, "logistic", intercept=False),
    "lectures-lasso-path": Workload("lectures", 1e-3, 100),
}

Entries = dict[str, contest.Entry]


def fastest(entries: Entries) -> float:
    return min((e.seconds for e in entries.values() if isinstance(e, Timing)), default=math.nan)


def heat(workload: Workload, optima: np.ndarray, peers: list[str], patience: float) -> Entries:
    entries: Entries = {}
    for peer in peers:
        rival = np.fmin(fastest(entries), math.inf)
        entries[peer] = contest.enter(peer, workload, optima, patience, rival)
    return entries


def race(
    courses: dict[str, tuple[Workload, np.ndarray]], peers: list[str], patience: float
) -> dict[str, Entries]:
    table = Table("Seconds to equal accuracy", "workload", *peers, "proxfit", "at --tol", "lead")
    results, leads = {}, []
    for name, (workload, optima) in courses.items():
        results[name] = heat(workload, optima, peers, patience)
        ours = contest.enter("proxfit", workload, optima, patience)
        leads.append(fastest(results[name]) / contest.seconds(ours))
        times = map(contest.shown, [*results[name].values(), ours])
        table.row(name, *times, ours.setting if isinstance(ours, Timing) else "-", leads[-1])
    if peers:
        mean = np.exp(np.log(leads).mean())
        print(f"\nLead over the fastest peer: least {np.min(leads):.1f}, geometric mean {mean:.1f}")
    return results


def at_default_tolerance(results: dict[str, Entries]) -> None:
    headings = ("1 thread", "2 threads", "speed-up", "lead")
    table = Table("Seconds to a proved gap of 1e-6", "workload", *headings)
    for name, entries in results.items():
        problem = Problem(WORKLOADS[name])
        one, two = one_thread_and_two(problem)
        table.row(name, one, two, one / two, fastest(entries) / two)


def one_thread_and_two(problem: Problem) -> np.ndarray:
    """The best of each. They take turns, so that a slow spell of the machine meets both."""
    turns = [[problem.run("--threads", n).solve_seconds for n in (1, 2)] for _ in range(TURNS)]
    return np.min(turns, axis=0)


@functools.cache
def peer_read_seconds(data: str) -> float:
    return timed(lambda: datasets.parse(data))[1]


def liblinear_program(problem: Problem, entry: contest.Entry | None) -> tuple[float, float]:
    """Seconds and megabytes of LIBLINEAR's own command, which fits one lambda."""
    if not isinstance(entry, Timing) or len(problem.lambdas) > 1:
        return math.nan, math.nan
    options = ["-q", "-s", 6, "-c", 1 / (problem.n * problem.lambdas[0]), "-e", entry.setting]
    data = datasets.file_of(problem.workload.data)
    run = client.execute(["liblinear-train", *options, data, "/dev/stdout"])
    return run.seconds, run.peak_megabytes


def from_file_to_answer(results: dict[str, Entries]) -> None:
    """The fastest peer reads the file with scikit-learn's loader."""
    headings = ("proxfit", "reading", "peak MB", "fastest peer", "liblinear-train", "its peak MB")
    table = Table("Seconds from file to answer, at the default --tol", "workload", *headings)
    for name, entries in results.items():
        problem = Problem(WORKLOADS[name])
        ours = min(problem.run(), problem.run(), key=lambda run: run.seconds)
        peer = fastest(entries) + (peer_read_seconds(problem.workload.data) if entries else 0)
        program = liblinear_program(problem, entries.get("liblinear"))
        table.row(name, ours.seconds, ours.read_seconds, ours.peak_megabytes, peer, *program)


def main() -> None:
    parser = contest.command_line(__doc__, WORKLOADS, PEERS)
    parser.add_argument("--brief", action="store_true", help="the first table only")
    options = parser.parse_args()
    courses = {name: (WORKLOADS[name], np.array(OPTIMA[name])) for name in options.workloads}
    results = race(courses, options.peers, options.patience)
    if not options.brief:
        at_default_tolerance(results)
        from_file_to_answer(results)


if __name__ == "__main__":
    main()
