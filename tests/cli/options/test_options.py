"""The command line: its syntax, what it refuses, and what it tells a person."""

import os
import re
import subprocess
from pathlib import Path

import pytest
from conftest import PROXFIT, ROOT, regression, run, write_column, write_libsvm


@pytest.fixture(autouse=True)
def data(in_scratch_directory):
    write_libsvm("data", *regression())


def commands():
    return re.findall(r"^  (\w+)  ", run("--help").stdout, re.MULTILINE)


def options_of(command):
    return set(re.findall(r"^  (?:-\w, |    )--([\w-]+)", run(command, "--help").stdout, re.M))


def test_every_gnu_spelling_means_the_same():
    os.link("data", "-odd")
    spellings = [
        "fit -l 0.5 --standardize data",
        "fit data --lambda=0.5 --stand --format svmlight",
        "--standardize -ql0.5 fit data",
        "fit -l 9 --lambda 5e-1 --standardize -- -odd",
    ]
    assert len({run(*spelling.split()).stdout for spelling in spellings}) == 1


MISTAKES = {
    "": "no command",
    "fti data": "did you mean 'fit'",
    "frobnicate data": "--help lists them",
    "fit": "too few files",
    "fit data data data": "too many files",
    "fit --lamda 1 data": "did you mean --lambda?",
    "fit --standardise data": "did you mean --standardize?",
    "fit --max data": "--max is ambiguous: --max-nonzeros, --max-iter, --max-time",
    "fit -Z data": "no option -Z",
    "fit data -l": "--lambda needs a value",
    "fit --refit=yes data": "--refit takes no value",
    "fit --loss logisitc data": "did you mean 'logistic'?",
    "fit --penalty elasticnet data": "did you mean 'elastic-net'?",
    "fit --penalty l2 data": "did you mean 'ridge'?",
    "fit --loss logit data": "did you mean 'logistic'?",
    "fit --penalty xyzzy data": "choose from l1, ",
    "fit --plus rigde=1 data": "did you mean 'ridge'?",
    "fit --plus l1 data": "as in l1=0.1",
    "fit -l -1 data": "0 or more, not '-1'",
    "fit -l 0.1x data": "not '0.1x'",
    "fit -l nan data": "not 'nan'",
    "fit -l inf data": "not 'inf'",
    "fit --lower nan data": "not 'nan'",
    "fit --max-iter 1.5 data": "whole number",
    "fit -j 0 data": "from 1",
    "fit --output= data": "a file name",
    "fit --solver ista --step 0 data": "positive number",
    "fit --solver sgd --seed -1 data": "whole number",
    "fit --loss quantile --quantile 1 data": "below 1",
    "fit --penalty tv --shape 8 data": "as in 480x640",
    "fit --l1-ratio 1.1 data": "from 0 to 1",
    "path --shard 4/3 data": "I/N",
    "path --n-lambdas 2 --shard 1/3 data": "too few for 3 shards",
    "fit -l 1 -r 0.1 data": "exclude each other",
    "path --lambdas data --n-lambdas 3 data": "exclude each other",
    "fit --lower 2 --upper 1 data": "above the upper bound",
    "fit --nonnegative --upper -1 data": "above the upper bound",
    "fit --folds 3 data": "--folds has no effect on 'fit'",
    "path --lambda 1 data": "--lambda has no effect on 'path'",
    "fit --delta 2 data": "--delta has no effect with --loss squared",
    "fit --gamma 3 data": "--gamma has no effect with --penalty l1",
    "fit --penalty none -l 1 data": "--lambda has no effect with --penalty none",
    "fit --plus none=1 data": "--plus none has no effect",
    "fit --step 0.1 data": "--step has no effect with --solver auto",
    "fit --solver ista --restart none data": "--restart has no effect with --solver ista",
    "cv --fold-ids data --seed 1 data": "--seed has no effect",
    "cv --metric auc data": "does not suit",
    "cv --folds 61 data": "60 rows are too few",
    "path --penalty none data": "no lambda to vary",
    "fit --l1-ratio 0.1,0.5 data": "only 'cv'",
    "fit --simplex data": "give --lambda",
    "path --simplex data": "give --lambdas",
    "fit --identity data data": "one file",
    "fit --weights - -": "only one input",
    "fit --trace - data": "only one output",
    "fit -o new --trace ./new data": "name the same file",
}


@pytest.mark.parametrize("words", MISTAKES)
def test_a_mistake_is_named(words):
    done = run(*words.split(), status=2, stdin=subprocess.DEVNULL)
    assert MISTAKES[words] in done.stderr and done.stderr.count("\n") == 1 and not done.stdout


def test_an_option_counts_if_a_plus_term_reads_it():
    write_column("groups", [1, 1, 2, 2, 3, 3, 4, 4])
    assert run("fit", "--plus", "group=0.1", "--groups", "groups", "data").stdout


@pytest.mark.parametrize("name", ["data", "./data", "soft", "hard", "weights"])
@pytest.mark.parametrize("option", ["-o", "--certificate"])
def test_an_output_may_not_name_an_input(option, name):
    os.symlink("data", "soft")
    os.link("data", "hard")
    write_column("weights", [1] * 60)
    before = Path(name).read_text()
    done = run("fit", "--weights", "weights", option, name, "data", status=2)
    assert "would overwrite the input" in done.stderr and Path(name).read_text() == before


def test_an_output_may_not_name_standard_input():
    with open("data") as stream:
        assert "overwrite" in run("fit", "-o", "data", "-", stdin=stream, status=2).stderr


@pytest.mark.parametrize("option", ["-o", "--certificate", "--trace", "--table"])
def test_an_unwritable_output_is_refused_before_the_data_is_read(option):
    Path("bad").write_text("1 1:x\n")
    assert "absent/out" in run("path", option, "absent/out", "bad", status=1).stderr


def test_help_fits_a_terminal_and_lists_only_what_applies():
    assert len(commands()) == 12
    for command in commands():
        assert max(map(len, run(command, "--help").stdout.splitlines())) < 80
    assert run("help", "cv").stdout == run("cv", "--help").stdout
    assert "folds" in options_of("cv") - options_of("fit")
    assert re.fullmatch(r"proxfit \d+\.\d+\.\d+\n", run("--version").stdout)


def test_help_leads_with_the_common_options_and_lists_none_twice():
    for command in commands():
        whole = run(command, "--help").stdout.splitlines()
        assert whole == run(command, "-h").stdout.splitlines()
        assert "proxfit-recipes" in whole[-1]
        listed = re.findall(r"^  (?:-\w, |    )--([\w-]+)", "\n".join(whole), re.M)
        assert len(listed) == len(set(listed))
    assert re.findall(r"^ +--(\w+)", run("cv", "--help").stdout, re.M)[:2] == ["auto", "target"]


def test_the_examples_of_help_run():
    rows = (f"u{i},{'abc'[i % 3]},{i % 7},{i % 3 + i % 7 + i % 2}\n" for i in range(60))
    Path("train.csv").write_text("id,kind,size,price\n" + "".join(rows))
    os.link("train.csv", "new.csv")
    Path("ratings.mtx").write_text("%%MatrixMarket matrix array real general\n2 2\n1\n2\n2\n4\n")
    run("path", "--shard", "1/1", "-o", "shard-1.mtx", "data")
    for command in ["complete", "", *(name for name in commands() if name != "complete")]:
        examples = re.findall(r"^  proxfit (.*)", run(*command.split(), "-h").stdout, re.M)
        assert examples
        for example in examples:
            assert run(*example.replace("*", "1").split()).stderr == ""


def test_the_manual_has_an_entry_for_every_command_and_option():
    manual = (ROOT / "man/proxfit.1").read_text()
    entries = " ".join(re.findall(r"^\.It Fl .*", manual, re.MULTILINE))
    documented = set(re.findall(r"Fl \\?-([\w-]+)", entries))
    assert documented == {"completion"}.union(*map(options_of, commands()))
    assert set(commands()) <= set(re.findall(r"^\.Ss (\w+)$", manual, re.MULTILINE))


@pytest.mark.parametrize(
    "words, offered",
    [
        ("pa", ["path"]),
        ("cv --fol", ["--folds", "--fold-ids", "--fold-groups"]),
        ("fit --fol", []),
        ("fit --loss log", ["logistic"]),
        ("fit --stop = g", ["gap", "gradient-map"]),
        ("fit --plus rid", ["ridge="]),
    ],
)
def test_bash_completes(words, offered):
    script = f"""source <({PROXFIT} --completion bash)
        COMP_WORDS=(proxfit {words}) COMP_CWORD={len(words.split())}
        _proxfit; echo "${{COMPREPLY[@]}}" """
    done = subprocess.run(["bash", "-c", script], capture_output=True, text=True, check=True)
    assert done.stdout.split() == offered


def test_zsh_is_told_each_option_of_a_command():
    Path("_proxfit").write_text(run("--completion", "zsh").stdout)
    script = '_arguments() { print -l -- "$@" }; words=(proxfit cv -) CURRENT=3; source ./_proxfit'
    done = subprocess.run(["zsh", "-fc", script], capture_output=True, text=True, check=True)
    assert set(re.findall(r"^\*--([\w-]+)", done.stdout, re.MULTILINE)) == options_of("cv")
    assert ":RULE:(min 1se)\n" in done.stdout


@pytest.mark.parametrize(
    "command",
    [
        "predict model data",
        "verify model data",
        "coef model",
        "merge model",
        "plot model",
        "plot table",
        "info data",
        "convert --to csv data",
    ],
)
def test_verbose_gives_both_times_for_every_command(command):
    write_libsvm("data", *regression())
    run("path", "--n-lambdas", 3, "--shard", "1/1", "--table", "table", "-o", "model", "data")
    (line,) = run(*command.split(), "-v").stderr.splitlines()
    assert line.count("read_seconds=") == line.count("solve_seconds=") == 1


def test_options_follow_the_command_whatever_the_environment_says():
    environment = {**os.environ, "POSIXLY_CORRECT": "1"}
    assert (
        "lambda=0.25 "
        in run("fit", "-l", 0.25, "-", input="1 1:1\n3 1:2\n", env=environment).stdout
    )


def test_info_warns_of_weights_that_it_would_not_read():
    assert "no effect" in run("info", "--weights", "absent", "-", input="1:1\n").stderr


@pytest.mark.parametrize("option", ["--ignore", "--categorical", "--free", "--strata"])
def test_a_second_list_of_columns_replaces_the_first_with_a_warning(option):
    rows = (f"{1 + i * 7 % 31},{int(i % 5 > 0)},{i % 2},{i % 3},{i % 7}\n" for i in range(30))
    Path("table").write_text("time,status,a,b,c\n" + "".join(rows))
    fit = ("fit", "--loss", "cox", "--target", "time,status", "table")
    first, second = ("@a", "@b") if option == "--strata" else "ab"
    once = run(*fit, option, second, option, second)
    twice = run(*fit, option, first, option, second)
    assert twice.stdout == once.stdout and once.stderr == ""
    assert f"warning: {option} {second} replaces {option} {first}; for both" in twice.stderr
