"""The examples in the README and the manual pages.

An example is a line that starts with "$ " in a literal block, with the further lines that the shell
needs to complete it. Other lines are its output, up to a line of "...".
"""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from conftest import PROXFIT

ROFF_ESCAPES = {r"\-": "-", r"\&": "", r"\(aq": "'", r"\(dq": '"', r"\e": "\\"}
NUMBER = re.compile(r"(-?\d+\.?\d*(?:e[-+]?\d+)?)")
NEGLIGIBLE = 1e-5  # as gaps are, which differ between processors


def markdown_blocks(text):
    return re.findall(r"^```\w*\n(.*?)^```", text, re.M | re.S)


def roff_blocks(text):
    blocks = re.findall(r"^\.Bd -literal[^\n]*\n(.*?)^\.Ed", text, re.M | re.S)
    escape = "|".join(map(re.escape, ROFF_ESCAPES))
    return [re.sub(escape, lambda found: ROFF_ESCAPES[found[0]], block) for block in blocks]


def is_complete(command):
    check = subprocess.run(["bash", "-n"], input=command, capture_output=True, text=True)
    return not command.endswith("\\") and check.returncode == 0 and not check.stderr


def examples(blocks):
    """Pairs of a command and the lines shown after it."""
    for block in blocks:
        for example in re.split(r"^\$ ", block, flags=re.M)[1:]:
            command, *shown = example.splitlines()
            while not is_complete(command):
                command += "\n" + shown.pop(0)
            yield command, [line for line in shown if line.strip()]


def words_and_numbers(line):
    parts = NUMBER.split(" ".join(line.split()))
    return parts[::2], [float(number) for number in parts[1::2]]


def assert_shows(shown, printed):
    if shown[-1].strip() == "...":
        shown, printed = shown[:-1], printed[: len(shown) - 1]
    for expected, found in zip(shown, printed, strict=True):
        words, numbers = words_and_numbers(expected)
        assert words_and_numbers(found) == (words, pytest.approx(numbers, 5e-3, NEGLIGIBLE))


def environment():
    """It finds this proxfit and this Python, and hides the make that runs the tests."""
    folders = Path(PROXFIT).parent, Path(sys.executable).parent, os.environ["PATH"]
    return {
        **{name: value for name, value in os.environ.items() if not name.startswith("MAKE")},
        "PATH": ":".join(map(str, folders)),
        "OMPI_ALLOW_RUN_AS_ROOT": "1",
        "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
        "OMPI_MCA_rmaps_base_oversubscribe": "1",
    }


def shell(command):
    words = ["bash", "-e", "-o", "pipefail", "-c", command]
    return subprocess.run(words, env=environment(), capture_output=True, text=True, timeout=600)


def run_example(command, shown):
    done = shell(command)
    assert done.returncode == 0, f"{command}: {done.stderr}"
    if shown:
        assert_shows(shown, [line for line in done.stdout.splitlines() if line.strip()])
    return done
