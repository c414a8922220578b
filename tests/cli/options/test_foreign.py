"""Someone who types another program's word is told ours."""

import re

import pytest
from conftest import ROOT, regression, run, write_libsvm

ADVICE = {
    "fit --family poisson data": "did you mean --loss?",
    "fit --family binomial data": "did you mean --loss logistic?",
    "fit --family Gamma data": "did you mean --loss gamma?",
    "fit --loss negbin data": "did you mean 'negative-binomial'? (its --theta is MASS's",
    "fit --var.power 1.2 data": "did you mean --power?",
    "fit --family=gaussian data": "did you mean --loss squared?",
    "fit data --family": "did you mean --loss?",
    "fit --alpha 0.5 data": "glmnet's alpha is --l1-ratio, but scikit-learn's is --lambda",
    "cv --nfolds 5 data": "did you mean --folds?",
    "cv --type.measure class data": "did you mean --metric error?",
    "cv --scoring roc_auc data": "did you mean --metric auc?",
    "cv --metric deviance data": "did you mean 'loss'? (glmnet's deviance is twice",
    "cv --select lambda.1se data": "did you mean '1se'?",
    "cv --lambda 1 data": "--lambdas FILE",
    "path --lambda.min.ratio 0.1 data": "did you mean --lambda-min-ratio?",
    "fit --fit_intercept data": "--no-intercept",
    "fit --C 1 data": "1 / (rows C)",
    "fit --loss gaussian data": "did you mean 'squared'?",
    "fit --loss log_loss data": "did you mean 'logistic'?",
    "fit --penalty Lasso data": "did you mean 'l1'?",
    "fit --plus lasso=1 data": "did you mean 'l1'?",
    "fit --solver lbfgs data": "did you mean 'auto'?",
    "predict --type prob model data": "did you mean 'response'?",
    "predict --type coefficients model data": "'proxfit coef'",
    "predict --s 0.1 model data": "as --lambda L",
    "coef --lambda lambda.min model": "--select min",
    "fit -s 6 data": "--loss logistic --penalty l1",
    "fit -s6 data": "--loss logistic --penalty l1",
    "fit -s 4 data": "'man proxfit' lists",
    "fit data -s": "'man proxfit' lists",
    "fit -w1 5 data": "--class-weights",
    "fit -v 5 data": "'cv --folds 5'",
    "train data": "did you mean 'fit'?",
    "cv.glmnet data": "did you mean 'cv'?",
}


@pytest.mark.parametrize("words", ADVICE)
def test_our_word_is_given(words):
    done = run(*words.split(), status=2)
    assert ADVICE[words] in done.stderr and done.stderr.count("\n") == 1 and not done.stdout


def test_a_valid_command_line_keeps_its_meaning():
    write_libsvm("5", *regression())
    run("fit", "-v", "--penalty-factor", "/dev/stdin", "5", input="1\n" * 8)


def test_the_advice_names_only_options_that_exist():
    commands = re.findall(r"^  ([a-z]+)  ", run("--help").stdout, re.M)
    helps = "".join(run(command, "--help").stdout for command in commands)
    ours = set(re.findall(r"^ +(?:-\w, )?--([a-z0-9-]+)", helps, re.M))
    source = "".join(path.read_text() for path in ROOT.glob("src/cli/options/foreign*.c"))
    options = source[source.index("FOREIGN_OPTIONS[] =") : source.index("FOREIGN_LETTERS[] =")]
    named = re.findall(r"--([a-z][a-z0-9-]+)", source) + re.findall(r'", "([a-z0-9-]+)",', options)
    assert len(named) > 50 and set(named) - ours == set()
