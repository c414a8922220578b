"""predict as a stream."""

import gzip
import os
import select
import subprocess
import zlib
from pathlib import Path

import numpy as np
import pytest
from conftest import PROXFIT, run, write_column
from pytest import approx

STORES = "y,store,x\n10,a,0\n20,b,0\n30,c,0\n11,a,1\n21,b,1\n31,c,1\n"


def fit_stores(*options):
    exact = "--penalty", "none", "--tol", 1e-14, "--categorical", "store", "--reference"
    run("fit", *exact, *options, "-o", "model", "-", input=STORES)


def cells(done):
    return [line.split("\t") for line in done.stdout.splitlines()]


def numbers(done):
    return [float(row[-1].replace("NA", "nan")) for row in cells(done) if row[-1] != "prediction"]


def await_line(pipe):
    assert select.select([pipe], [], [], 60)[0], "no answer before the end of the input"
    return os.read(pipe.fileno(), 999).decode()


def gzip_lines():
    deflate = zlib.compressobj(wbits=31)
    return lambda text: deflate.compress(text.encode()) + deflate.flush(zlib.Z_SYNC_FLUSH)


def coprocess():
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    return subprocess.Popen([PROXFIT, "predict", "model", "-"], bufsize=0, **pipes)


@pytest.mark.parametrize(
    "encode",
    [str.encode, lambda text: text.replace("\n", "\r\n").encode("utf-16-le"), gzip_lines()],
)
def test_each_line_is_answered_before_the_next(encode):
    fit_stores()
    with coprocess() as child:
        child.stdin.write(encode("x,note,store\n"))
        for line, right in ('0,"two\nlines",a\n', 10), ("2,,c\n", 32), ("1,,b\n", 21):
            for piece in line[:7], line[7:]:
                child.stdin.write(encode(piece))
            assert float(await_line(child.stdout)) == approx(right)


def test_a_stream_that_pauses_tells_of_an_unseen_level():
    fit_stores()
    with coprocess() as child:
        child.stdin.write(b"store,x\nz,1\n")
        assert float(await_line(child.stdout)) == approx(11)
        assert "proxfit" in await_line(child.stderr)


def test_bad_rows_get_na_and_keep_their_place():
    fit_stores()
    rows = ["007,a,0", "u2,b,oops", ",,", "u4,b", '"u5,c,1', "u6,z,1", '"u,7",c,1.5', 'u8,c,"2,5"']
    Path("new").write_text("\n".join(["id,store,x", *rows, ",,", "", ""]))
    done = run("predict", "--keep", "id", "--bad-rows", "na", "--unseen", "refuse", "model", "new")
    assert [row[0] for row in cells(done)] == ["id", "007", "u2", "", "u4", "", "u6", "u,7", "u8"]
    assert numbers(done) == approx([10, *[np.nan] * 5, 31.5, np.nan], nan_ok=True)
    assert "6 of 8 rows" in done.stderr and "new:3: column 3 (x)" in done.stderr
    done = run("predict", "--bad-rows", "na", "model", "-", input="0 1:1\n0 1:x\n0 3:1\n")
    assert numbers(done) == approx([20, np.nan, 11], nan_ok=True)


def test_a_bad_first_row_does_not_hide_the_header():
    fit_stores()
    done = run("predict", "--bad-rows", "na", "model", "-", input="store,x\na,1,2,3\n")
    assert done.stdout == "NA\n"


def test_a_refusal_follows_whole_lines_and_spares_the_old_file():
    fit_stores()
    Path("new").write_text("store,x\n" + "b,0.25\n" * 90000 + "b,\n" + "a,1\n" * 90000)
    done = run("predict", "model", "new", status=3)
    assert "new:90002: column 2 (x)" in done.stderr and numbers(done) == approx([20.25] * 90000)
    Path("out").write_text("old")
    run("predict", "-o", "out", "model", "new", status=3)
    assert Path("out").read_text() == "old"


def test_many_chunks_keep_their_order_and_their_offsets():
    fit_stores()
    x = np.arange(60000)
    text = "store,x\n" + "".join(f"b,{i}\n" for i in x)
    Path("new.gz").write_bytes(gzip.compress(text.encode(), 1))
    done = run("predict", "--offset", write_column("offset", 2 * x), "model", "new.gz")
    assert np.allclose(numbers(done), 20 + 3 * x)
    for length in 59999, 60001:
        wrong = write_column("offset", np.ones(length))
        assert (
            "offsets for" in run("predict", "--offset", wrong, "model", "new.gz", status=3).stderr
        )


def test_an_empty_row_is_imputed():
    fit_stores("--missing", "impute")
    done = run("predict", "--unseen", "ignore", "model", "-", input="store,x\n,\nb,NA\nz,0\n,\n")
    assert numbers(done) == approx([10.5, 20.5, 10]) and done.stderr == ""


@pytest.mark.parametrize("text", ["", "\n", "store,x\n"])
def test_a_batch_without_rows(text):
    fit_stores()
    assert run("predict", "model", "-", input=text).stdout == ""
    assert run("predict", "--keep", "x", "model", "-", input=text).stdout == "x\tprediction\n"


def test_headings_and_row_names():
    table = '"",y,x\nr1,a,1\nr2,b,2\nr3,c,3\nr4,a,2\n'
    run("path", "--auto", "--n-lambdas", 2, "-o", "model", "-", input=table)
    heading, first, *_ = cells(run("predict", "--keep", "0,y", "model", "-", input=table))
    assert heading == ["row", "y", *(f"prediction_fit{j}_{c}" for j in (1, 2) for c in "abc")]
    assert first[:2] == ["r1", "a"] and len(first) == len(heading)


def test_a_threshold():
    table = "y,x\n" + "".join(f"{'yes' if i % 7 < i / 4 else 'no'},{i}\n" for i in range(30))
    run("fit", "--auto", "-o", "model", "-", input=table)
    chance = np.array(numbers(run("predict", "--type", "response", "model", "-", input=table)))
    done = run("predict", "--type", "class", "--threshold", 0.8, "model", "-", input=table)
    assert done.stdout.split() == list(np.where(chance > 0.8, "yes", "no"))
    assert 0 < (chance > 0.8).sum() < (chance > 0.5).sum()
    run("predict", "--threshold", 0.8, "model", "-", input=table, status=2)


def test_a_model_with_a_vast_index():
    rows = "2 1:1\n3 2000000000:1\n"
    run("fit", "-l", 0, "--no-intercept", "-o", "model", "-", input=rows)
    assert numbers(run("predict", "model", "-", input=rows + "0 77:1\n")) == approx([2, 3, 0])


def test_the_order_of_a_rows_entries_changes_no_digit():
    run("fit", "-l", 0, "--no-intercept", "-o", "model", "-", input="1 1:1\n1 2:1\n1 3:1\n")
    done = run("predict", "model", "-", input="0 1:1e17 2:1 3:-1e17\n0 3:-1e17 1:1e17 2:1\n")
    assert len(set(done.stdout.split())) == 1
