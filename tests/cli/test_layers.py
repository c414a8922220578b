"""Includes point one way, in the order of src/README.md's table, and the checker stands apart."""

import re

from conftest import ROOT

SOURCE = ROOT / "src"
FOLDERS = re.findall(r"^\| ([a-z]+) \|", (SOURCE / "README.md").read_text(), re.M)
INCLUDES = {
    str(path.relative_to(SOURCE)): re.findall(r'^#include "(.+)"', path.read_text(), re.M)
    for path in SOURCE.rglob("*.[ch]")
}


def folder(name):
    return name.split("/")[0]


def reached_from(name):
    reached, pending = set(), [name]
    while pending:
        fresh = set(INCLUDES[pending.pop()]) - reached
        reached |= fresh
        pending += fresh
    return reached


def test_the_map_lists_every_folder():
    assert set(FOLDERS) == set(map(folder, INCLUDES))


def test_a_folder_includes_only_those_above_it():
    wrong = [
        (name, header)
        for name, headers in INCLUDES.items()
        for header in headers
        if FOLDERS.index(folder(header)) > FOLDERS.index(folder(name))
    ]
    assert not wrong


def test_no_header_includes_itself_through_others():
    assert not [name for name in INCLUDES if name in reached_from(name)]


def test_the_checker_includes_no_mathematics_but_its_own():
    checker = [name for name in INCLUDES if folder(name) == "verify"]
    reached = set().union(*map(reached_from, checker))
    foreign = {name for name in reached if folder(name) not in ("base", "spec", "io", "verify")}
    assert foreign == {"linalg/matrix.h"}
