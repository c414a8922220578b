"""proxfit-mpi on fashion-logistic: time and memory by the number of ranks, and an estimate of a
billion such rows on a cluster."""

import math
import os
import tempfile
from dataclasses import dataclass
from pathlib import Path

from common import client, datasets
from common.table import Table

FIT = ["fit", "--loss", "logistic", "--no-intercept", "-r", 0.01, "--threads", 1, "-v"]

# Shared memory only: probing for networks would add to every start.
OPEN_MPI = {
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_pml": "ob1",
    "OMPI_MCA_btl": "self,vader",
    "OMPI_MCA_oob_tcp_if_include": "lo",
}

# The cluster of the estimate.
ROWS = 1e9
RANKS_PER_NODE = 32  # each as fast as one here
LATENCY = 5e-6  # seconds for one hop of a collective
BANDWIDTH = 10e9  # bytes a second, for one node
STORAGE = 100e9  # bytes a second, for all nodes together


@dataclass
class Measurement:
    run: client.Run
    rank_megabytes: float  # of the largest


def measure(ranks: int) -> Measurement:
    with tempfile.NamedTemporaryFile("r") as peaks:
        launcher = ["mpirun", "--oversubscribe", "-n", ranks]
        meter = ["/usr/bin/time", "-a", "-o", peaks.name, "-f", "%M"]
        program = [f"{client.BINARY}-mpi", *FIT, datasets.file_of("fashion")]
        run = client.execute([*launcher, *meter, *program])
        return Measurement(run, max(map(int, peaks.read().split())) * 1024 / 1e6)


def estimate(two_ranks: client.Run, data: Path) -> None:
    """Reading and solving grow with a rank's rows; the number and size of the collectives do not.
    A reduction climbs a tree and comes down again, and a node sends each byte about twice."""
    summary = two_ranks.summary
    growth = ROWS / int(summary["rows"])
    headings = ("nodes", "parsing", "storage", "solving", "latency", "transfer", "total")
    table = Table("An estimate, in seconds, for a billion rows", *headings, first_width=8)
    for nodes in (64, 1024):
        ranks = nodes * RANKS_PER_NODE
        parsing = two_ranks.read_seconds * growth * 2 / ranks
        solving = two_ranks.solve_seconds * growth * 2 / ranks
        storage = data.stat().st_size * growth / STORAGE
        latency = int(summary["collectives"]) * 2 * math.log2(ranks) * LATENCY
        transfer = 2 * int(summary["bytes_sent"]) * RANKS_PER_NODE / BANDWIDTH
        total = max(parsing, storage) + solving + latency + transfer
        table.row(nodes, parsing, storage, solving, latency, transfer, total)


def main() -> None:
    os.environ.update(OPEN_MPI)
    data = datasets.file_of("fashion")
    runs = [client.execute([client.BINARY, *FIT, data]) for _ in range(2)]
    alone = min(runs, key=lambda run: run.seconds)
    headings = ("ranks", "seconds", "reading", "solving", "speed-up", "rank MB", "share")
    table = Table("From file to answer", *headings, "collectives", "bytes sent", first_width=8)
    times = (alone.seconds, alone.read_seconds, alone.solve_seconds)
    table.row("proxfit", *times, "-", alone.peak_megabytes, 1.0, "-", "-")
    best = {}
    for ranks, repeats in (1, 5), (2, 5), (4, 1):
        found = min((measure(ranks) for _ in range(repeats)), key=lambda each: each.run.seconds)
        run = best[ranks] = found.run
        times = (run.seconds, run.read_seconds, run.solve_seconds)
        memory = (found.rank_megabytes, found.rank_megabytes / alone.peak_megabytes)
        traffic = (run.summary["collectives"], run.summary["bytes_sent"])
        table.row(ranks, *times, best[1].seconds / run.seconds, *memory, *traffic)
    estimate(best[2], data)


if __name__ == "__main__":
    main()
