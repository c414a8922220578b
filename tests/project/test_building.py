"""Building where the libraries lie elsewhere or are missing, and where none can be installed.

A machine is simulated by a copy of the include path in symbolic links, or by a PATH of stand-ins.
"""

import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest
from conftest import ROOT

pytestmark = pytest.mark.unsanitized


def hide_headers(*hidden):
    """The CPPFLAGS of a machine that lacks these, and where each really is."""
    search = subprocess.run(["cc", "-E", "-v", "-x", "c", os.devnull], capture_output=True)
    flags, places = ["-nostdinc"], {}
    for number, folder in enumerate(re.findall(r"^ (/\S+)$", search.stderr.decode(), re.M)):
        copy = Path(f"include{number}").resolve()
        copy.mkdir()
        flags.append(f"-isystem {copy}")
        for entry in Path(folder).iterdir():
            if entry.name in hidden:
                places.setdefault(entry.name, entry)
            else:
                (copy / entry.name).symlink_to(entry)
    if set(hidden) - {"openblas"} - set(places):
        pytest.skip("the libraries are not on the compiler's own path")
    return "CPPFLAGS=" + " ".join(flags), places


def make(*arguments, **variables):
    environment = {"PATH": os.environ["PATH"], "PKG_CONFIG_LIBDIR": os.getcwd(), **variables}
    words = ["make", "--no-print-directory", "-C", ROOT, f"BUILD={Path.cwd()}/build", *arguments]
    return subprocess.run(words, env=environment, capture_output=True, text=True)


def small_object():
    return Path("build/src/base/clock.o").resolve()


def found(name):
    return Path("build/libraries", name).read_text().split()


def test_missing_libraries_are_named_before_anything_is_compiled():
    flags, _ = hide_headers("jansson.h", "zstd.h")
    done = make(flags)
    assert done.returncode != 0 and done.stdout == ""
    assert re.findall(r"^  (\w+) \(", done.stderr, re.M) == ["Jansson", "Zstandard"]
    assert "install libjansson-dev libzstd-dev\n" in done.stderr
    assert not Path("build/libraries/libs").exists()


def test_a_missing_compiler_is_not_blamed_on_the_libraries():
    done = make("CC=no-such-cc")
    assert done.returncode != 0 and "needs a C compiler" in done.stderr
    assert "OpenBLAS" not in done.stderr


def test_headers_are_found_in_fedoras_folder_and_through_pkg_config():
    flags, places = hide_headers("cblas.h", "openblas", "suitesparse")
    fedora, prefix = Path("include0/openblas").resolve(), Path("prefix").resolve()
    fedora.mkdir()
    (fedora / "cblas.h").symlink_to(places["cblas.h"])
    prefix.mkdir()
    (prefix / "suitesparse").symlink_to(places["suitesparse"])
    Path("CHOLMOD.pc").write_text(
        "Name: CHOLMOD\nDescription: a copy\nVersion: 1\n"
        f"Cflags: -I{prefix}/suitesparse\nLibs: -L{prefix} -lcholmod\n"
    )
    done = make(flags, "V=1", small_object())
    assert done.returncode == 0, done.stderr
    assert {f"-I{prefix}", f"-I{fedora}"} <= set(done.stdout.split())
    assert f"-Wl,-rpath,{prefix}" in found("libs")


def test_the_users_flags_are_honoured_and_each_file_gets_one_line():
    Path("stand_in.c").write_text("void json_delete(void) {}\n")
    subprocess.run(["cc", "-shared", "-fPIC", "-o", "libown.so", "stand_in.c"], check=True)
    flags = "CPPFLAGS=-DOWN", f"LDFLAGS=-L{Path.cwd()}", "LDLIBS=-lown"
    assert make(*flags, small_object()).stdout == "compile src/base/clock.c\n"
    assert "-ljansson" not in found("libs") and "-lzstd" in found("libs")
    *_, compile_line, link_line = make(*flags, "V=1", "--dry-run").stdout.splitlines()
    assert "-DOWN" in compile_line.split()
    assert {f"-L{Path.cwd()}", "-lown", "-lzstd"} <= set(link_line.split())
    small_object().unlink()
    assert make(*flags, "-s", small_object()).stdout == "" and small_object().exists()


def install_packages(**stand_ins):
    """Runs the installer with only these programs, so that it can install nothing."""
    Path("bin").mkdir()
    for name in ("grep", "env"):
        Path("bin", name).symlink_to(shutil.which(name))
    for name, body in stand_ins.items():
        program = Path("bin", name.replace("_", "-"))
        program.write_text(f"#!/bin/sh\n{body}\n")
        program.chmod(0o755)
    words = [ROOT / "scripts/packages", "install", "build"]
    done = subprocess.run(
        words, env={"PATH": Path("bin").resolve()}, capture_output=True, text=True
    )
    assert done.returncode == 0
    return done


LACKS_JANSSON = '[ "$4" = libjansson-dev ] || echo install ok installed'


def test_without_sudo_the_packages_are_named_and_the_build_goes_on():
    message = install_packages(dpkg_query=LACKS_JANSSON, id="echo 1000").stderr
    assert "there is no sudo, so these were not installed: libjansson-dev\n" in message


def test_so_they_are_where_sudo_refuses():
    message = install_packages(dpkg_query=LACKS_JANSSON, id="echo 1000", sudo="exit 1").stderr
    assert "did not succeed, so these were not installed: libjansson-dev\n" in message


def test_root_installs_only_what_is_missing():
    done = install_packages(dpkg_query=LACKS_JANSSON, id="echo 0", apt_get='echo "$@"')
    assert done.stdout.endswith("--no-install-recommends libjansson-dev\n") and done.stderr == ""


def test_off_debian_nothing_is_installed():
    assert "not a Debian system" in install_packages().stderr
