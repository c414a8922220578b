"""Run the proxfit binary, $PROXFIT or else build/proxfit, and read what it writes."""

import io
import os
import subprocess
import tempfile
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import scipy.io
import scipy.sparse as sp

ROOT = Path(__file__).resolve().parents[3]
BINARY = Path(os.environ.get("PROXFIT", ROOT / "build/proxfit")).resolve()


def pairs(line: str) -> dict[str, str]:
    return dict(word.split("=", 1) for word in line.split() if "=" in word)


@dataclass
class Model:
    coefficients: sp.csc_matrix
    fits: list[dict[str, str]]  # the key=value words of each "% fit" line

    @staticmethod
    def parse(text: str) -> "Model":
        fits = [pairs(line) for line in text.splitlines() if line.startswith("% fit ")]
        return Model(sp.csc_matrix(scipy.io.mmread(io.BytesIO(text.encode()))), fits)

    def numbers(self, key: str) -> np.ndarray:
        """That word of every fit; comma-separated lists are laid end to end."""
        return np.array([float(item) for fit in self.fits for item in fit[key].split(",")])


@dataclass
class Run:
    output: str
    summary: dict[str, str]  # the key=value words that end standard error
    seconds: float  # from starting the process until it has ended
    peak_megabytes: float

    @property
    def model(self) -> Model:
        return Model.parse(self.output)

    @property
    def read_seconds(self) -> float:
        return float(self.summary["read_seconds"])

    @property
    def solve_seconds(self) -> float:
        return float(self.summary["solve_seconds"])


def execute(command: Sequence[object], allowed: Sequence[int] = (0,)) -> Run:
    """Run any program. GNU time reports its memory, as a child of ours would count ours too."""
    with tempfile.NamedTemporaryFile("r") as usage, tempfile.TemporaryFile("w+") as output:
        words = ["/usr/bin/time", "-q", "-f", "%M", "-o", usage.name, *map(str, command)]
        start = time.perf_counter()
        done = subprocess.run(words, stdout=output, stderr=subprocess.PIPE, text=True)
        seconds = time.perf_counter() - start
        last = (done.stderr.strip().splitlines() or [""])[-1]
        if done.returncode not in allowed:
            raise RuntimeError(f"{command[0]}: exit {done.returncode}: {last}")
        output.seek(0)
        return Run(output.read(), pairs(last), seconds, int(usage.read()) * 1024 / 1e6)


def proxfit(*arguments: object, allowed: Sequence[int] = (0,)) -> Run:
    return execute([BINARY, *arguments, "-v"], allowed)
