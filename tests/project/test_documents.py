"""Every example in the README and the reference pages runs, and prints what is shown."""

import os
import re
import shutil
from pathlib import Path

import pytest
from conftest import PROXFIT, ROOT
from documents import examples, markdown_blocks, roff_blocks, run_example

pytestmark = pytest.mark.unsanitized


@pytest.fixture(autouse=True)
def like_the_source_tree(in_scratch_directory):
    for folder in (".", "data"):
        shutil.copytree(ROOT / "data", folder, dirs_exist_ok=True)
    os.symlink(ROOT / "scripts", "scripts")
    os.symlink(Path(PROXFIT).parent, "build")


@pytest.mark.parametrize("page", sorted(ROOT.glob("man/*.[15]")), ids=lambda page: page.name)
def test_examples_run(page):
    found = list(examples(roff_blocks(page.read_text())))
    assert found or page.suffix == ".5", "a page without examples has lost its prompts"
    for command, shown in found:
        run_example(command, shown)


def test_the_readme_runs_silently_and_draws_the_picture_that_it_shows():
    readme = (ROOT / "README.md").read_text()
    for command, shown in examples(markdown_blocks(readme)):
        assert run_example(command, shown).stderr == ""

    def words(picture):
        return {re.sub(r"[-.\d]", "", text) for text in re.findall(">([^<]+)</text>", picture)}

    (shown,) = map(Path, re.findall(r"!\[.*?\]\((.*?)\)", readme))
    drawn = words(Path(shown.name).read_text())
    assert "class Gentoo" in drawn and drawn == words((ROOT / shown).read_text()), "make picture"
