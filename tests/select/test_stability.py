"""proxfit stability."""

import numpy as np
import pytest
from conftest import key_values, run, solve, write_column, write_libsvm

RANDOM = np.random.default_rng(0)
X = RANDOM.normal(size=(80, 120))
y = X[:, :3] @ [2, -2, 2] + RANDOM.normal(size=80)


@pytest.fixture(autouse=True)
def data(in_scratch_directory):
    write_libsvm("data", X, y)


def stability(*words, **options):
    """The frequencies and the selected features, from 0, and the line of -v."""
    done = run("stability", "-v", *words, **options)
    heading, *lines = done.stdout.splitlines()
    assert heading == "feature\tname\tfrequency\tselected"
    rows = np.array([line.replace("NA", "nan").split("\t") for line in lines], float)
    assert not (np.diff(rows[:, 2]) > 0).any()
    rows = rows[rows[:, 0].argsort()]
    return rows[:, 2], list(np.flatnonzero(rows[:, 3])), key_values(done.stderr.splitlines()[-1])


@pytest.mark.parametrize("words", ["", "--adaptive", "--penalty mcp --standardize"])
def test_it_finds_the_planted_features(words):
    frequency, selected, stats = stability(*words.split(), "--repeats", 10, "data")
    assert selected[:3] == [0, 1, 2] and len(selected) <= 4 and len(frequency) == 120
    assert frequency.sum() == pytest.approx(int(stats["size"]))


def test_the_threshold_is_the_least_that_meets_the_bound():
    """For 10 of 120, the bound is 0.833 / (2 (2 t - 1 - 1 / 100)): 0.969 at 0.72, 1.016 at 0.71."""
    frequency, selected, stats = stability("data")
    assert (stats["pairs"], stats["size"], stats["threshold"]) == ("50", "10", "0.72")
    assert selected == list(np.flatnonzero(frequency >= 0.72))
    words = ("--max-nonzeros", 50, "--false-positives", 0.1, "--repeats", 2, "data")
    assert "nothing is selected" in run("stability", *words).stderr and not stability(*words)[1]


def test_each_half_selects_the_first_features_on_its_own_path():
    """With two groups, the halves are known."""
    groups = write_column("groups", np.arange(80) % 2)
    words = ("--standardize", "--tol", 1e-10, "--n-lambdas", 400, "--max-nonzeros")
    frequency = stability(*words, 6, "--fold-groups", groups, "--repeats", 1, "data")[0]
    right = np.zeros(120)
    for half in (0, 1):
        path = solve("path", *words, 12, write_libsvm("half", X[half::2], y[half::2])).coefficients
        right[np.argsort(-(np.cumsum(path != 0, 1) > 0).sum(1))[:6]] += 0.5
    assert list(frequency) == list(right)


def test_only_the_seed_changes_the_result():
    words = ("stability", "--loss", "logistic", "--repeats", 5, write_libsvm("two", X, y > 0))
    outputs = [run(*words, option).stdout for option in ("-j1", "-j3", "--seed=1")]
    assert outputs[0] == outputs[1] != outputs[2]


def test_free_and_excluded_features_are_no_candidates():
    factors = write_column("factors", np.r_[np.inf, np.ones(118), 0])
    frequency, selected, stats = stability("--penalty-factors", factors, "--repeats", 3, "data")
    assert (frequency[0], frequency[-1], stats["candidates"]) == (0, 1, "118") and 119 in selected


def test_groups_are_selected_whole():
    groups = write_column("groups", np.arange(120) // 4)
    _, selected, stats = stability("--penalty=group", "--groups", groups, "--repeats", 9, "data")
    assert selected == [0, 1, 2, 3] and stats["candidates"] == "30"


def test_without_time_nothing_is_selected():
    frequency, selected, stats = stability("--max-time", 0, "data", status=4)
    assert np.isnan(frequency).all() and not selected and stats["pairs"] == "0"


def test_what_cannot_work_is_refused():
    assert "sets coefficients to 0" in run("stability", "--penalty=ridge", "data", status=2).stderr
    write_libsvm("rare", X, np.arange(80) == 0)
    assert "class '1'" in run("stability", "--loss", "logistic", "rare", status=3).stderr
    write_libsvm("few", X[:3], y[:3])
    assert "too few rows" in run("stability", "few", status=3).stderr
