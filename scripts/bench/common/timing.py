"""Time to equal accuracy. Tolerances mean something else to every solver, so each gets the loosest
of its own at which its answer is accurate enough, as judged here."""

import math
import multiprocessing
import os
import signal
import sys
import time
import warnings
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from multiprocessing.connection import Connection
from typing import TypeVar

T = TypeVar("T")

ACCURACY = 1e-6  # (objective - optimum) / null objective
TOLERANCES = [10.0**-k for k in range(2, 15)]
REPEATS = 3
LONG = 10.0  # seconds; a run that takes longer is not repeated


class Missed(Exception):
    """A contestant has no time to show. The message fits in a table's cell."""


@dataclass(order=True)
class Timing:
    seconds: float
    setting: float  # the rung of the ladder that was accurate enough


def timed(function: Callable[[], T]) -> tuple[T, float]:
    start = time.perf_counter()
    result = function()
    return result, time.perf_counter() - start


def best_of(seconds: Callable[[], float], first: float | None = None) -> float:
    """The least of a few measurements; `first` is one that has been taken already."""
    best = seconds() if first is None else first
    return best if best > LONG else min(best, *(seconds() for _ in range(REPEATS - 1)))


def time_to_accuracy(
    solve: Callable[[float], tuple[T, float]],
    excess: Callable[[T], float],
    ladder: Iterable[float] = TOLERANCES,
    accuracy: float = ACCURACY,
    cutoff: float = math.inf,
) -> Timing:
    """Climb a ladder of tolerances or iteration counts. solve(rung) returns an answer and its
    seconds. The climb ends early once an inaccurate answer has taken over `cutoff` seconds."""
    for rung in ladder:
        answer, seconds = solve(rung)
        if excess(answer) <= accuracy:
            break
        if seconds > cutoff:
            raise Missed("slower")
    else:
        raise Missed("inexact")
    return Timing(best_of(lambda: solve(rung)[1], seconds), rung)


def _report(pipe: Connection, function: Callable[..., object], *arguments: object) -> None:
    os.setpgrp()
    warnings.simplefilter("ignore")
    try:
        pipe.send(function(*arguments))
    except Missed as reason:
        pipe.send(reason)


def isolated(patience: float, function: Callable[..., T], *arguments: object) -> T:
    """function(*arguments) in a fresh process, so that no contestant inherits another's thread
    pools or outstays `patience` seconds. The function and its arguments must be picklable."""
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    context = multiprocessing.get_context("spawn")
    receiver, sender = context.Pipe(duplex=False)
    child = context.Process(target=_report, args=(sender, function, *arguments))
    child.start()
    assert child.pid
    sender.close()
    try:
        result = receiver.recv() if receiver.poll(patience) else Missed("gave up")
    except EOFError:
        result = Missed("failed")
    finally:
        child.kill()
        try:
            os.killpg(child.pid, signal.SIGKILL)
        except ProcessLookupError:
            pass
        child.join()
    if isinstance(result, Missed):
        raise result
    return result
