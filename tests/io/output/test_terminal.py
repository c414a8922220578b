"""Tables are aligned and rounded on a terminal, and data stays exact there."""

import contextlib
import os
import pty
import subprocess
import tty
from pathlib import Path

import pytest
from conftest import PROXFIT, regression, run, write_libsvm
from pytest import approx


def on_terminal(*arguments):
    """What the command shows. TERMINAL among the arguments is the terminal's name."""
    screen, terminal = pty.openpty()
    tty.setraw(terminal)
    words = [os.ttyname(terminal) if word == "TERMINAL" else word for word in arguments]
    shown = b""
    with subprocess.Popen([PROXFIT, *words], stdout=terminal) as child:
        os.close(terminal)
        with contextlib.suppress(OSError):  # which is how a terminal ends
            while chunk := os.read(screen, 1 << 16):
                shown += chunk
    os.close(screen)
    assert child.returncode == 0
    return shown.decode()


@pytest.fixture(autouse=True)
def model(in_scratch_directory):
    run("path", "--n-lambdas", 3, "-o", "model", write_libsvm("data", *regression()))


def cells(line, separator):
    for cell in line.split(separator):
        try:
            yield float(cell)
        except ValueError:
            yield cell


@pytest.mark.parametrize(
    "command",
    [
        "coef model",
        "verify model data",
        "predict --score model data",
        "cv --folds 3 --n-lambdas 4 -o /dev/null --table - data",
        "path --n-lambdas 900 -o /dev/null --table - data",
    ],
)
def test_a_table_has_the_same_cells_but_rounded(command):
    shown, exact = on_terminal(*command.split()), run(*command.split()).stdout
    assert "\t" not in shown and " \n" not in shown and max(map(len, shown.split())) <= 12
    for line, right in zip(shown.splitlines(), exact.splitlines(), strict=True):
        assert list(cells(line, None)) == approx(list(cells(right, "\t")), 1e-4, 0)


def test_points_and_names_of_any_script_line_up():
    Path("model").write_text(
        "%%MatrixMarket matrix coordinate real general\n% proxfit-model: 1\n"
        "% names: 年齢 e\u0301te\u0301 1.23456789 two%20words\n% deviations: 2\n"
        "% fit 1: lambda=1 intercept=1234567.89 objective=1 gap=0 relative_gap=0 status=optimal\n"
        "4 1 4\n1 1 -0.123456789\n2 1 20\n3 1 1.23456789e-9\n4 1 99.999999\n",
        encoding="utf-8",
    )
    assert on_terminal("coef", "model").splitlines() == [
        "feature  name             coefficient  standardized",
        "      0  (intercept)  1234568            NA",
        "      1  年齢              -0.12346      -0.24691",
        "      2  e\u0301te\u0301               20            40",
        "      3  1.23456789         1.2346e-9     2.4691e-9",
        "      4  two words        100           200",
    ]


def test_keys_and_values_line_up_and_labels_keep_their_digits():
    Path("rows").write_text("0.123456789 1:1\n0.123456788 1:2\n")
    lines = on_terminal("info", "-o", "TERMINAL", "rows").splitlines()
    assert len({line.index(line.split()[1], line.index(" ")) for line in lines}) == 1
    words = [line.split() for line in lines]
    assert ["label", "0.123456789", "1"] in words and ["least_target", "0.12346"] in words


@pytest.mark.parametrize(
    "command", ["predict model data", "convert --to tsv data", "fit data", "plot model"]
)
def test_data_stays_exact(command):
    assert on_terminal(*command.split()) == run(*command.split()).stdout


def test_a_file_stays_exact_beside_a_terminal():
    assert not on_terminal("coef", "-o", "table", "model")
    assert Path("table").read_text() == run("coef", "model").stdout
