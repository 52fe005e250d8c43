"""Where the commands write, and the words of the shell that they are given."""

import os
import stat
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from omqa.cli import output

QUERY = "query", "kb.omq", "-q", "q(?x) :- B(?x)"
ROWS = "x\na\n"


@pytest.fixture(autouse=True)
def folder(write, tmp_path, monkeypatch):
    write("kb.omq", "A SubClassOf B\nA(a)")
    write("clash.omq", "A DisjointWith B")
    monkeypatch.chdir(tmp_path)


def in_shell(redirection, *words, **options):
    command = ["sh", "-c", f'exec "$@" {redirection}', "sh", sys.executable, "-m", "omqa", *words]
    return subprocess.run(command, **{"stdout": subprocess.PIPE} | options, stderr=subprocess.PIPE, text=True)


@pytest.mark.parametrize(
    ("words", "name"),
    [
        ((*QUERY, "-r", "out.csv"), "out.csv"),
        ((*QUERY, "--results-dir", "."), "query.csv"),
        (("materialize", "kb.omq", "-r", "out.ttl"), "out.ttl"),
        (("classify", "kb.omq", "-r", "out.csv"), "out.csv"),
        (("reason", "kb.omq", "-r", "out.ttl"), "out.ttl"),
        (("width", "kb.omq", "--write", "out.kx"), "out.kx"),
        (("width", "kb.omq", "--draw", "out.svg"), "out.svg"),
        (("generate", "schools", "."), "query.rule"),
    ],
)
def test_a_file_keeps_its_mode_and_owner(cli, words, name):
    path = Path(name)
    path.touch()
    path.chmod(0o640)
    if os.geteuid() == 0:
        os.chown(path, 1234, 5678)
    before = path.stat()
    assert cli(*words)[0] == 0
    after = path.stat()
    assert (after.st_mode, after.st_uid, after.st_gid) == (before.st_mode, before.st_uid, before.st_gid)
    assert after.st_size > 0


@pytest.mark.parametrize("link", [os.link, os.symlink])
def test_both_names_of_a_linked_file_get_the_results(cli, link):
    Path("first.csv").write_text("a longer text than the results")
    link("first.csv", "second.csv")
    assert cli(*QUERY, "-r", "second.csv")[0] == 0
    assert Path("first.csv").read_text() == ROWS and Path("first.csv").samefile("second.csv")


def test_extended_attributes_stay(cli):
    Path("out.csv").touch()
    try:
        os.setxattr("out.csv", "user.note", b"kept")
    except (OSError, AttributeError):
        pytest.skip("the file system has none")
    cli(*QUERY, "-r", "out.csv")
    assert (Path("out.csv").read_text(), os.getxattr("out.csv", "user.note")) == (ROWS, b"kept")


@pytest.mark.parametrize("links", [1, 2])
def test_the_draft_is_private_and_a_failure_leaves_the_file(tmp_path, links):
    path = tmp_path / "out" / ("n" * 255)
    output.to_file([b"old"], path)
    if links == 2:
        os.link(path, "other")

    def pieces():
        yield b"new"
        assert [stat.S_IMODE(file.stat().st_mode) for file in path.parent.iterdir() if file != path] == [0o600]
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        output.to_file(pieces(), path)
    assert path.read_bytes() == b"old" and list(path.parent.iterdir()) == [path]


def test_a_loop_of_links_is_an_error(cli):
    Path("loop.csv").symlink_to("loop.csv")
    code, _, errors = cli(*QUERY, "-r", "loop.csv")
    assert code == 1 and "loop.csv: cannot be written" in errors


def test_a_named_pipe_stays_one(cli):
    os.mkfifo("pipe")
    with ThreadPoolExecutor() as pool:
        read = pool.submit(Path("pipe").read_text)
        cli(*QUERY, "-r", "pipe")
    assert read.result() == ROWS and Path("pipe").is_fifo()


@pytest.mark.parametrize(("path", "redirection"), [("/dev/stdout", ">>log"), ("/dev/fd/5", "5>>log")])
def test_a_descriptor_is_written_where_it_stands(path, redirection):
    Path("log").write_text("before\n")
    assert in_shell(redirection, *QUERY, "-r", path).returncode == 0
    assert Path("log").read_text() == "before\n" + ROWS


@pytest.mark.parametrize(
    ("redirection", "words", "code", "message"),
    [
        (">&-", QUERY, 1, "standard output: cannot be written"),
        (">&-", (*QUERY, "-r", "out.csv"), 0, ""),
        (">&-", ("check", "kb.omq", "clash.omq"), 3, "inconsistent"),
        (">&-", ("--version",), 1, "cannot be written"),
        (">&-", ("query", "--help"), 1, "cannot be written"),
        ("<&-", ("check", "-"), 1, "standard input"),
        ("<&- >&- 2>&-", (*QUERY, "-r", "out.csv"), 0, ""),
        ("2>&-", ("check", "missing.omq"), 1, ""),
        ("2</dev/null", ("check", "missing.omq"), 1, ""),
    ],
)
def test_a_closed_stream(redirection, words, code, message):
    done = in_shell(redirection, *words)
    assert (done.returncode, done.stdout) == (code, "")
    assert message in done.stderr and "Traceback" not in done.stderr


@pytest.mark.parametrize(("words", "code"), [(QUERY, 0), (("check", "kb.omq", "clash.omq"), 3)])
def test_a_reader_that_has_gone_leaves_the_exit_code(words, code):
    reading, writing = os.pipe()
    os.close(reading)
    with os.fdopen(writing) as pipe:
        assert in_shell("", *words, stdout=pipe).returncode == code


def test_generate_writes_utf_8_in_any_locale():
    done = in_shell("", "generate", "schools", "ř", env=os.environ | {"PYTHONIOENCODING": "ascii"}, encoding="utf-8")
    assert done.returncode == 0 and "ř/query.rule" in done.stdout


def test_names_of_files_are_expanded(cli, write, tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    write("k[b].omq", "A(literally)")
    write("q.rule", QUERY[-1])
    assert cli("query", "~/kb*.omq", "--query-file", "*.rule", "-r", "~/out.csv")[0] == 0
    assert Path("out.csv").read_text() == ROWS
    assert cli("query", "k[b].omq", "-q", "q(?x) :- A(?x)")[1] == "x\nliterally\n"
    assert "is an answer" in cli("why", "k[b].omq", "kb.*", *QUERY[2:], "literally")[1]
    assert "no*.omq" in cli("check", "no*.omq")[2]


def test_a_query_is_not_expanded_on_windows():
    program = """import os, types, click.core, omqa.cli
click.core.os = types.SimpleNamespace(**vars(os) | {"name": "nt"})
omqa.cli.main()"""
    command = [sys.executable, "-c", program, "query", "kb.*", "-q", "SELECT $x { $x a <B> }"]
    assert subprocess.check_output(command, env=os.environ | {"x": "expanded"}, text=True) == ROWS
