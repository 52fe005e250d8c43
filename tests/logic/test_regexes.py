"""Regular expressions in SPARQL, in rules and in facets."""

import random

import pytest
from reference.regexes import RandomRegex, random_replacement, random_text

import omqa


def quoted(text):
    escapes = {"\\": "\\\\", '"': '\\"', "\n": "\\n", "\r": "\\r", "\t": "\\t"}
    return '"' + "".join(escapes.get(character, character) for character in text) + '"'


def facts(texts):
    return "".join(f"text(t{i}, {quoted(text)})\n" for i, text in enumerate(texts))


def by_text(result, texts):
    """The rows, with the text in the place of the individual that has it."""
    assert result.complete
    return {(texts[int(name.rpartition("t")[2])], *rest) for name, *rest in result}


def random_case(seed, facet=False):
    """The texts are enough for a column to be matched at once."""
    rng = random.Random(seed)
    flags = "" if facet else "".join(flag for flag in "smix" if rng.random() < 0.3)
    while True:
        regex, texts = RandomRegex(rng, flags, facet), sorted({random_text(rng) for _ in range(300)})
        if len(regex.pattern) < 60 and 5 < sum(map(regex.matches, texts)) < len(texts):
            return rng, regex, texts


@pytest.mark.parametrize("seed", range(40))
def test_sparql_and_rules_agree_with_the_reference(seed):
    rng, regex, texts = random_case(seed)
    template, parts = random_replacement(rng, regex.groups)
    pattern, replacement, flags = map(quoted, (regex.pattern, template, regex.flags))
    kb = omqa.load(
        text=f"""{facts(texts)}
Rule: text(?x, ?t), swrlb:matches(?t, {pattern}, {flags}) -> Matching(?x)
Rule: text(?x, ?t), swrlb:replace(?r, ?t, {pattern}, {replacement}, {flags}) -> replaced(?x, ?r)
Rule: text(?x, ?t), swrlb:tokenize(?r, ?t, {pattern}, {flags}) -> token(?x, ?r)"""
    )
    matching = {(text,) for text in texts if regex.matches(text)}
    assert by_text(kb.query(f"SELECT ?x {{ ?x <text> ?t FILTER REGEX(?t, {pattern}, {flags}) }}"), texts) == matching
    assert by_text(kb.query("q(?x) :- Matching(?x)"), texts) == matching
    if regex.repeats_nothing:
        return
    usable = [] if regex.matches("") else texts
    replaced = {(text, regex.replaced(text, parts)) for text in usable}
    binding = f"?x <text> ?t BIND(REPLACE(?t, {pattern}, {replacement}, {flags}) AS ?r) FILTER BOUND(?r)"
    assert by_text(kb.query(f"SELECT ?x (STR(?r) AS ?s) {{ {binding} }}"), texts) == replaced
    assert by_text(kb.query("q(?x, ?r) :- replaced(?x, ?r)"), texts) == replaced
    tokens = {(text, token) for text in usable if text for token in regex.pieces(text)[0]}
    assert by_text(kb.query("q(?x, ?r) :- token(?x, ?r)"), texts) == tokens


@pytest.mark.parametrize("seed", range(40, 60))
def test_look_ups_agree_with_the_reference(seed):
    rng, regex, texts = random_case(seed)
    kb = omqa.load(text=facts(texts))
    for i in rng.sample(range(len(texts)), 10):
        query = f"ASK {{ <t{i}> <text> ?t FILTER REGEX(?t, {quoted(regex.pattern)}, {quoted(regex.flags)}) }}"
        assert bool(kb.query(query)) == regex.matches(texts[i])


@pytest.mark.parametrize("seed", range(30))
def test_a_facet_agrees_with_the_reference(seed):
    _, regex, texts = random_case(seed, facet=True)
    kb = omqa.load(text=f"{facts(texts)}text some xsd:string[pattern {quoted(regex.pattern)}] SubClassOf Matching")
    assert by_text(kb.query("q(?x) :- Matching(?x)"), texts) == {(text,) for text in texts if regex.matches(text)}


@pytest.fixture(scope="module")
def kb():
    return omqa.load(text="p(a, 1)")


def value(kb, function, *texts):
    """The arguments come as data, with which an invalid one is an error of the expression."""
    names = [f"?v{i}" for i in range(len(texts))]
    table = f"VALUES ({' '.join(names)}) {{ ({' '.join(map(quoted, texts))}) }}"
    ((result,),) = kb.query(f"SELECT ({function}({', '.join(names)}) AS ?it) {{ {table} }}")
    return result and str(result)


@pytest.mark.parametrize(
    ("text", "pattern", "flags", "expected"),
    [
        ("किताब", r"^\w{3,30}$", "", True),
        ("é" * 500, r"^\w{500}$", "", True),
        ("a", "a{4000000000000}", "", False),
        ("aaa", "^a{1,4000000000000}$", "", True),
        ("page#end", "page # top", "x", False),
        ("hello world", r"hello\ sworld", "x", True),
        ("a b", "a b", "xq", True),
        ("&", "[a&&b]", "", True),
        ("-", r"[\w-.]", "", True),
        ("-", "[a-c-x]", "", True),
        ("I", "[A-Z-[IO]]", "i", False),
        ("a", r"\p{Lu}", "i", False),
        ("\ue000", r"\p{IsPrivateUse}", "", True),
        ("é", r"\p{IsLatin-1Supplement}", "", True),
        ("aa1", r"^(a)\11$", "", True),
        ("b", r"^(a)?\1b$", "", True),
        ("a\n", "a$", "", False),
        ("a\n", "^$", "m", False),
    ],
)
def test_matches(kb, text, pattern, flags, expected):
    assert value(kb, "REGEX", text, pattern, flags) == str(expected).lower()


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        (("abcdefghijk", "(a)(b)(c)(d)(e)(f)(g)(h)(i)(j)(k)", "$11$12$011"), "ka2k"),
        (("ab", "(a)", "$23$0"), "3ab"),
        (("a.b", ".", "$\\", "q"), "a$\\b"),
        (("abc", "x*", "-"), None),
        (("abc", "x", "$"), None),
        (("abc", "x", r"\n"), None),
    ],
)
def test_replace(kb, arguments, expected):
    assert value(kb, "REPLACE", *arguments) == expected


INVALID = ["(a", "a)", "[a", "[]", "[^]", "[z-a]", r"[a-\d]", "[a-[b]c]", "[[:alpha:]]", "*a", "a**", "a{2,1}", "a{,2}"]
INVALID += ["a{", "(?i)a", "(?=a)", r"\b", "a\\", r"\1", r"(a\1)", r"\0", r"\p{Foo}", r"\p{IsFoo}", r"\pL"]


@pytest.mark.parametrize("pattern", INVALID)
def test_an_invalid_constant_is_named_with_its_line(kb, pattern):
    with pytest.raises(omqa.InputError) as caught:
        kb.query(f"ASK {{ ?x <p> ?v\nFILTER REGEX(?v, {quoted(pattern)}) }}")
    assert f'"{pattern}"' in caught.value.cause
    assert caught.value.line == 2
    assert value(kb, "REGEX", "a", pattern) is None


@pytest.mark.parametrize(("arguments", "named"), [('"a", "b", "g"', 'flags "g"'), ('?v, "US$"', r'replacement "US\$"')])
def test_invalid_flags_and_replacements_are_named(kb, arguments, named):
    with pytest.raises(omqa.InputError, match=named):
        kb.query(f"SELECT (REPLACE(?v, {arguments}) AS ?r) {{ ?x <p> ?v }}")
    with pytest.warns(omqa.OmqaWarning, match=named):
        omqa.load(text=f"Rule: p(?x, ?v), swrlb:replace(?r, ?v, {arguments}) -> q(?x, ?r)")


@pytest.mark.parametrize("pattern", [*INVALID, pytest.param("(" * 2000 + "a" + ")" * 2000, id="deep")])
@pytest.mark.parametrize(
    "axiom", ["Rule: p(?x, ?v), swrlb:matches(?v, {}) -> A(?x)", "p some xsd:string[pattern {}] SubClassOf A"]
)
def test_an_axiom_with_an_invalid_pattern_is_set_aside(axiom, pattern):
    with pytest.warns(omqa.OmqaWarning, match="It is set aside"):
        kb = omqa.load(text=f'A(a)\n{axiom.format(quoted(pattern))}\np(b, "a")')
    result = kb.query("q(?x) :- A(?x)")
    assert list(result) == [("a",)]
    (reason,) = result.reasons
    assert f'regular expression "{pattern[:20]}' in reason
    assert ":2)" in reason


@pytest.mark.filterwarnings("ignore:answers may be missing")
def test_an_axiom_that_is_set_aside_for_its_pattern_is_still_stated(write, cli):
    axiom = 'SubClassOf(DataSomeValuesFrom(:p DatatypeRestriction(xsd:string xsd:pattern "(a")) :A)'
    path = write("kb.ofn", f"Prefix(:=<urn:e#>) Ontology({axiom} SubClassOf(:B :A) ClassAssertion(:B :b))")
    assert cli("query", path, "-q", "q(?x) :- A(?x)", "--strict")[0] != 0
    kb = omqa.load(path)
    assert '"(a"' in kb.reason("ofn", allow_incomplete=True)
    assert "SubClassOf" in str(kb.why("q(?x) :- A(?x)", "b"))
    kb.remove(text=f"Prefix(:=<urn:e#>) Ontology({axiom})", format="ofn")
    assert kb.query("q(?x) :- A(?x)").complete


def test_an_invalid_facet_in_a_query_is_named(kb):
    with pytest.raises(omqa.InputError, match=r'"\(a"'):
        omqa.load(text='text(a, "b")').query_dl('text some xsd:string[pattern "(a"]')
    restriction = '[ owl:onDatatype xsd:string ; owl:withRestrictions ( [ xsd:pattern "(a" ] ) ]'
    with pytest.raises(omqa.InputError, match=r'"\(a"'):
        kb.query(f"SELECT ?x {{ ?x a [ owl:onProperty <p> ; owl:someValuesFrom {restriction} ] }}")


def test_an_invalid_pattern_in_the_data_of_a_rule_does_not_match():
    kb = omqa.load(text='p(a, "(")\np(b, "x")\nRule: p(?x, ?v), swrlb:matches("x(", ?v) -> A(?x)')
    assert list(kb.query("q(?x) :- A(?x)")) == [("b",)]


def test_an_automaton_takes_over_from_backtracking(kb):
    text = "a" * 80 + "!"
    assert value(kb, "REGEX", text, "^(a|aa)+$") == "false"
    assert value(kb, "REPLACE", text, "(a|aa)+b|(!)", "$2$2") == text + "!"


def test_the_time_limit_ends_backtracking():
    kb = omqa.load(text=facts(["a" * 80 + "!"]))
    with pytest.raises(omqa.UndecidedError, match="time limit"):
        kb.query(r'ASK { ?x <text> ?t FILTER REGEX(?t, "^(a|aa)+\\1$") }', timeout=0.5)


@pytest.mark.parametrize("pattern", ["(" * 2000 + "a" + ")" * 2000, r"((a?){9999}){9999}"])
def test_a_pattern_beyond_the_engines_is_undecided(kb, pattern):
    with pytest.raises(omqa.UndecidedError, match="regular expression"):
        value(kb, "REGEX", "a", pattern)
