"""Hostile input and faults end in a message, quickly."""

import os
import re
import signal
import subprocess
import sys
import warnings

import generators as g
import pytest
from engines.test_reasoning import pigeons
from fuzzing import TARGETS, survives
from hypothesis import given, note

import omqa

OMQA = [sys.executable, "-m", "omqa"]
RDF = '<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns:e="urn:e:">{}</rdf:RDF>'
LAUGHS = '<!ENTITY e0 "ha">' + "".join(f'<!ENTITY e{i + 1} "{f"&e{i};" * 10}">' for i in range(10))
unix = pytest.mark.skipif(os.name != "posix", reason="needs signals")


def mutated(random, text):
    tokens = re.findall(r"\w+|\s+|.", text)
    for _ in range(random.randint(1, 3)):
        position, odd = random.randrange(len(tokens)), [*"\0\\\"'<>(){}[]:;,.^@#\n\ré", "9" * 30, "-1", ""]
        tokens[position : position + random.randint(0, 2)] = [random.choice(random.choice([tokens, odd]))]
    return "".join(tokens[: random.choice([None, None, random.randrange(len(tokens))])])


@pytest.mark.parametrize("target", TARGETS)
def test_the_samples_are_sound(target):
    with warnings.catch_warnings(action="ignore"):
        assert TARGETS[target][0](TARGETS[target][1].encode())


@pytest.mark.parametrize("target", TARGETS)
@given(random=g.randoms)
def test_a_damaged_input_is_read_or_refused(target, random):
    note(text := mutated(random, TARGETS[target][1]))
    survives(target, text.encode())


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("laughs.rdf", f"<!DOCTYPE r [{LAUGHS}]>{RDF.format('')}", "expands to over"),
        ("laughs.owx", f'<!DOCTYPE r [{LAUGHS}]><Ontology xmlns="urn:o">&e10;</Ontology>', "expands to over"),
        ("wide.rdf", f'<!DOCTYPE r [<!ENTITY e "{"x" * 9000}">]>{RDF.format("&e;" * 200_000)}', "amplification"),
        ("external.rdf", f'<!DOCTYPE r [<!ENTITY e SYSTEM "other.txt">]>{RDF.format("&e;")}', "external"),
        ("dtd.rdf", f'<!DOCTYPE r SYSTEM "other.txt">{RDF.format("&e;")}', "no external DTD"),
        ("deep.jsonld", '{"urn:p":' * 100_000 + "1" + "}" * 100_000, "nested"),
        ("deep.ttl", "<a:a> <a:p> " + "<<( <a:a> <a:p> " * 100_000 + "1" + " )>>" * 100_000 + " .", "nested"),
        ("terms.jsonld", '{"@context":{' + ",".join(f'"t{i}":"t{i + 1}:x"' for i in range(50_000)) + "}}", "nested"),
        ("deep.nt", "<a:a> <a:p> " + "<<( <a:a> <a:p> " * 100_000 + "<a:b>" + " )>>" * 100_000 + " .", "nested"),
        ("deep.rdf", RDF.format('<e:A><e:p rdf:parseType="Triple">' * 50_000 + "</e:p></e:A>" * 50_000), "nested"),
        ("deep.omq", "A SubClassOf " + "(r some " * 50_000 + "B" + ")" * 50_000, "nested"),
        ("deep.omn", "Prefix: : <urn:e:>\nOntology:\nClass: A SubClassOf: " + "r some " * 50_000 + "B", "nested"),
        ("deep.rq", "ASK " + "{" * 50_000 + "}" * 50_000, "nested"),
        ("calls.rq", "ASK { FILTER(" + "regex(" * 120 + "1" + ", 1)" * 120 + ") }", "nested"),
        ("sum.rq", "ASK { FILTER(" + "1 + " * 200_000 + "1) }", "too many"),
        ("long.rq", "#" * 1_000_001, "more than 1,000,000 characters"),
    ],
    ids=lambda value: value[:12],
)
def test_past_a_limit(write, name, content, cause):
    write("other.txt", "not to be read")
    path, kb = write(name, content), write("kb.omq", "A(a)")
    words = ["query", kb, "--query-file", path] if name.endswith(".rq") else ["check", path]
    done = subprocess.run(
        [*OMQA, *words, "--memory", "1G", "--timeout", "60"], capture_output=True, text=True, timeout=120
    )
    assert (done.returncode, done.stderr.startswith(f"error: {path}"), cause in done.stderr) == (1, True, True), done


def test_entities_relative_iris_and_an_empty_subject(write):
    xml = RDF.format('<rdf:Description rdf:about="#a"><rdf:type rdf:resource="&e;A"/></rdf:Description>')
    files = write("a.rdf", f'<!DOCTYPE r [<!ENTITY e "urn:e:">]>{xml}'), write("b.nt", "<> <urn:e:p> <urn:e:o> .\n")
    kb = omqa.load(*files, base_iri="http://e.org/base")
    assert list(kb.query("q(?x) :- A(?x), p(?y, o)")) == [("http://e.org/base#a",)]


@pytest.mark.parametrize(
    ("name", "text"),
    [
        (
            "a.owl",
            "prefix: : <urn:e:>\nONTOLOGY:\nclass: Value subclassof: B AND (r Some B)\nIndividual: a TYPES: Value",
        ),
        ("a.owl", "prefix(:=<urn:e:>) ontology(subclassof(:A :B) CLASSASSERTION(:A :a))"),
    ],
)
def test_keywords_in_any_letter_case(write, name, text):
    assert list(omqa.load(write(name, text)).query("q(?x) :- B(?x)")) == [("urn:e:a",)]


def test_csv_guards_what_a_spreadsheet_would_run():
    result = omqa.load(text='p(a, "=1+1")\np(b, -1.5)\np(c, "@x;=y")').query("q(?x, ?v) :- p(?x, ?v)")
    assert result.serialize().split() == ["x,v", "a,'=1+1", "b,-1.5", 'c,"\'@x;=y"']
    assert result.serialize(exact=True).split() == ["x,v", "a,=1+1", "b,-1.5", "c,@x;=y"]


@unix
def test_ctrl_c_in_sat_is_undecided_and_leaves_no_file(write, tmp_path):
    kb = write("kb.omq", pigeons(13, 14))
    words = [
        "query",
        kb,
        "-q",
        "q(?x) :- Worried(?x), Unknown(a); q(?x) :- Worried(?x)",
        "--engine",
        "sat",
        "-r",
        tmp_path / "out.csv",
    ]
    with subprocess.Popen([*OMQA, *words], stderr=subprocess.PIPE, text=True) as process:
        assert process.stderr.readline().startswith("warning")
        with pytest.raises(subprocess.TimeoutExpired):
            process.wait(1)
        process.send_signal(signal.SIGINT)
        assert (process.stderr.read(), process.wait()) == ("undecided: interrupted\n", 4)
    assert [path.name for path in tmp_path.iterdir()] == ["kb.omq"]


def test_the_memory_budget_is_no_verdict(write):
    words = ["check", write("kb.omq", pigeons(13, 14) + "\nWorried SubClassOf Nothing"), "--engine", "sat"]
    done = subprocess.run([*OMQA, *words, "--memory", "20M"], capture_output=True, text=True)
    assert (done.returncode, done.stdout, "out of memory" in done.stderr) == (4, "unknown\n", True)


def test_a_closed_pipe_ends_quietly(write):
    words = ["query", write("kb.omq", "".join(f"A(a{i})\n" for i in range(50_000))), "-q", "q(?x) :- A(?x)"]
    with subprocess.Popen([*OMQA, *words], stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 0)


@unix
def test_a_terminal_gets_a_progress_bar_and_no_control_characters(write):
    ours, theirs = os.openpty()
    words = ["query", write("kb.omq", pigeons(13, 14)), "-q", "q(?x) :- Worried(?x); q(?x) :- sees(?x, <\x9b2J>)"]
    with subprocess.Popen(
        [*OMQA, *words, "--engine", "sat", "--timeout", "4"], stderr=theirs, env=os.environ | {"TERM": "xterm"}
    ):
        os.close(theirs)
        shown = b""
        while b"undecided" not in shown:
            shown += os.read(ours, 4096)
    os.close(ours)
    assert re.search(rb"query .*0:00:0", shown)
    assert "\x9b" not in shown.decode()


@unix
def test_the_time_limit_ends_a_pattern_that_backtracks(write):
    rule = r'Rule: name(?x, ?n), swrlb:matches(?n, "^(a|aa)+\\1$") -> B(?x)'
    path = write("kb.omq", f'{rule}\nname(a, "{"a" * 80}!")')
    done = subprocess.run([*OMQA, "check", path, "--timeout", "2"], capture_output=True, text=True, timeout=120)
    assert (done.returncode, done.stdout) == (4, "unknown\n")


@unix
def test_the_process_is_stopped_once_though_the_thread_and_the_alarm_are_both_due():
    script = """
import os, time
from omqa.cli.watchdog import watching

def stop(cause):
    print(cause, flush=True)
    time.sleep(1)  # the alarm rings meanwhile
    os._exit(4)

with watching(0.1, None, stop):
    time.sleep(60)
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, timeout=120)
    assert (done.returncode, done.stdout) == (4, "no verdict within the time limit of 0.1 s\n")
