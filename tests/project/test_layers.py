"""The structure that src/README.md describes, by what is included and by what is linked."""

import re
import subprocess
from functools import cache
from pathlib import Path

import pytest
from conftest import PROXFIT, ROOT

pytestmark = pytest.mark.unsanitized

SOURCE = ROOT / "src"
FOLDERS = re.findall(r"^\| `([a-z_]+)/` \|.*\|.*\|$", (SOURCE / "README.md").read_text(), re.M)
TEXTS = {str(path.relative_to(SOURCE)): path.read_text() for path in SOURCE.rglob("*.[ch]")}


def unit(name):
    """A .c file and its header count as one."""
    return name[:-2]


def top(name):
    return name.split("/")[0]


@cache
def included():
    uses = {unit(name): set() for name in TEXTS}
    for name, text in TEXTS.items():
        uses[unit(name)] |= set(map(unit, re.findall(r'^#include "(.+)"', text, re.M)))
    return uses


@cache
def linked():
    objects = Path(PROXFIT).parent / "src"
    home, needs = {}, {}
    for name in included():
        if name + ".c" not in TEXTS or (top(name) == "mpi" and not (objects / "mpi").exists()):
            continue
        listing = subprocess.check_output(["nm", "-gP", objects / f"{name}.o"], text=True)
        symbols = [line.split()[:2] for line in listing.splitlines()]
        home |= {symbol: name for symbol, kind in symbols if kind != "U"}
        needs[name] = {symbol for symbol, kind in symbols if kind == "U"}
    return {name: {home[s] for s in needs.get(name, ()) if s in home} for name in included()}


def uses(name):
    return (included()[name] | linked()[name]) - {name}


def reached_from(names, step=uses):
    reached, pending = set(), list(names)
    while pending:
        fresh = step(pending.pop()) - reached
        reached |= fresh
        pending += fresh
    return reached


def test_the_map_lists_every_folder():
    assert set(FOLDERS) == set(map(top, TEXTS))


def test_a_folder_uses_only_those_above_it():
    wrong = [
        (name, other)
        for name in included()
        for other in uses(name)
        if FOLDERS.index(top(other)) > FOLDERS.index(top(name))
    ]
    assert not wrong


def test_no_files_use_each_other_in_a_circle():
    assert not [name for name in included() if name in reached_from([name])]


def test_no_folder_is_a_heap():
    folders = [Path(name).parent for name in TEXTS if name.endswith(".c")]
    assert not {folder for folder in folders if folders.count(folder) > 18}


def test_the_checker_links_no_mathematics_but_its_own():
    """Nor do the readers that feed it."""
    checker = [name for name in included() if top(name) in ("verify", "io")]
    reached = reached_from(checker)
    foreign = {name for name in reached if top(name) not in ("base", "spec", "io", "verify")}
    storage = ("linalg/packed/", "linalg/pass/gather", "linalg/pass/pass")
    assert {name for name in foreign if not name.startswith(storage)} == {"linalg/matrix"}


def test_the_rigorous_checker_uses_no_search():
    trusted = [name for name in included() if name.startswith("verify/rigorous/")]
    outside = {name for name in reached_from(trusted) if top(name) not in ("base", "spec")}
    assert trusted and outside - set(trusted) == {"linalg/matrix", "linalg/packed/encoding"}


def test_only_linalg_knows_how_a_column_is_stored():
    storage = re.compile(
        r"design(\.|->)dense|\b(column|row)\.(value|row|first)\b|_column\([^;]*\)\.(value|row)"
    )
    exempt = ("linalg", "io", "mpi", "verify")
    assert storage.search(TEXTS["linalg/column.h"])
    assert not [n for n, text in TEXTS.items() if top(n) not in exempt and storage.search(text)]
