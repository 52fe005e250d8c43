"""What a process loads, and Ctrl-C at any moment of its life."""

import signal
import subprocess
import sys

import pytest

import omqa

# The command, which interrupts itself when the module named first is imported.
INTERRUPTED = """
import os, runpy, signal, sys

module = sys.argv.pop(1)
sys.addaudithook(lambda event, more: event == "import" and more[0] == module and os.kill(os.getpid(), signal.SIGINT))
runpy.run_module("omqa", run_name="__main__")
"""


def python(*words, **options):
    return subprocess.run([sys.executable, *map(str, words)], capture_output=True, text=True, timeout=120, **options)


def imported(*words):
    done = python("-X", "importtime", *words)
    assert done.returncode == 0, done.stderr
    return {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}


@pytest.mark.parametrize("words", ["--help", "--version", "query --help", "generate grid --help"])
def test_help_loads_no_arrays(words):
    modules = imported("-m", "omqa", *words.split())
    assert "click" in modules
    assert not {"numpy", "polars"} & modules


def test_importing_the_package_loads_nothing_else():
    assert imported("-c", "import omqa") - imported("-c", "pass") == {"omqa"}


def test_every_export_is_found():
    assert [getattr(omqa, name).__name__ for name in omqa.__all__] == omqa.__all__
    assert set(omqa.__all__) <= set(dir(omqa))
    assert not hasattr(omqa, "missing")


def test_a_small_query_loads_no_other_feature(write):
    modules = imported("-m", "omqa", "query", write("kb.omq", "A SubClassOf B\nA(a)"), "-q", "q(?x) :- B(?x)")
    unused = "scipy", "rich", "psutil", "starlette", "rdflib", "pandas", "distributed", "pyoxigraph"
    assert "polars" in modules
    assert not modules & {*unused, *(f"omqa.{name}" for name in ("survey", "explain", "generate", "server", "cluster"))}
    assert not modules & {"omqa.formats.results.graphs", "numpy.random", "pysat"}


@pytest.mark.skipif(sys.platform == "win32", reason="a process cannot send itself Ctrl-C")
@pytest.mark.parametrize("module", ["click", "numpy", "polars.series", "omqa.reasoner.reasoner"])
def test_ctrl_c_during_start_up(write, module):
    words = "-c", INTERRUPTED, module, "check", write("kb.omq", "A SubClassOf B")
    done = python(*words, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))
    assert (done.returncode, done.stdout, done.stderr) == (4, "unknown\n", "undecided: interrupted\n")
