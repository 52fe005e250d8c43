"""Value spaces, finite ranges, and what omqa cannot know of a datatype."""

import random
from collections import Counter
from contextlib import ExitStack

import pytest
from helpers import names

import omqa
from omqa.logic.concepts import Datatype, OneOf
from omqa.logic.regions import has, holds, regions_of
from omqa.logic.terms import literal
from omqa.logic.values import canonical_literal, value_of
from omqa.logic.vocabulary import XSD
from omqa.policy import using

pytestmark = pytest.mark.filterwarnings("ignore::omqa.OmqaWarning")


def typed(text):
    lexical, _, name = text.rpartition("^")
    return f'"{lexical}"^^xsd:{name}'


def verdict(text):
    try:
        return omqa.load(text=text).is_consistent()
    except omqa.UndecidedError:
        return None


@pytest.mark.parametrize(
    ("one", "other", "same"),
    [
        ("P1DT12H^duration", "PT2160M^dayTimeDuration", True),
        ("P1Y^yearMonthDuration", "P12M^duration", True),
        ("P0M^yearMonthDuration", "-PT0.0S^dayTimeDuration", True),
        ("P1M^duration", "P30D^duration", False),
        ("24:00:00^time", "00:00:00.000^time", True),
        ("09:00:00Z^time", "09:00:00-00:00^time", True),
        ("09:00:00Z^time", "10:00:00+01:00^time", False),
        ("1999-12-31T24:00:00^dateTime", "2000-01-01T00:00:00^dateTime", True),
        ("1999Z^gYear", "1999+00:00^gYear", True),
        ("1999^gYear", "1999-01^gYearMonth", False),
        ("--02-29Z^gMonthDay", " --02-29+00:00^gMonthDay", True),
        ("---01^gDay", "--01^gMonth", False),
        (" a  b ^token", "a b^string", True),
        ("a\u2003b^token", "a b^string", False),
        ("n1^ID", "n1^string", True),
        ("urn:a^anyURI", "urn:a^string", False),
        ("0" * 5000 + "7^integer", "7.0^decimal", True),
    ],
    ids=lambda part: str(part)[-30:],
)
def test_literals_of_one_value_are_one(one, other, same):
    assert verdict(f"Functional p\np(a, {typed(one)})\np(a, {typed(other)})") is same


@pytest.mark.parametrize(
    ("value", "values", "inside"),
    [
        ("PT1H^duration", "xsd:dayTimeDuration", True),
        ("P1M^duration", "xsd:dayTimeDuration", False),
        ("P1M^duration", f"xsd:duration[> {typed('P27D^duration')}]", True),
        ("P1M^duration", f"xsd:duration[>= {typed('P28D^duration')}]", False),
        ("P1M^duration", f"xsd:duration[<= {typed('P30D^duration')}]", False),
        ("23:00:00-02:00^time", f"xsd:time[> {typed('23:30:00Z^time')}]", True),
        ("2001^gYear", f"xsd:gYear[> {typed('2000Z^gYear')}]", True),
        ("2000^gYear", f"xsd:gYear[>= {typed('2000Z^gYear')}]", False),
        ("true^boolean", "xsd:anyAtomicType", True),
        ("P1D^duration", "xsd:anySimpleType", True),
        ("\u00b2^string", "xsd:NMTOKEN", False),
    ],
)
def test_a_literal_is_in_the_ranges_that_hold_its_value(value, values, inside):
    assert verdict(f"(p only {values})(a)\np(a, {typed(value)})") is inside


@pytest.mark.parametrize(
    ("values", "size"),
    [
        ("xsd:integer[> 0, <= 12]", 12),
        ("xsd:gMonth[>= {}, < {}]".format(*map(typed, ["--03^gMonth", "--04^gMonth"])), 1),
        ("xsd:date[> {}, < {}]".format(*map(typed, ["2024-02-28^date", "2024-02-29^date"])), 0),
        ("xsd:date[>= {}, <= {}]".format(*map(typed, ["2024-02-28^date", "2024-02-29^date"])), 2),
        ("xsd:yearMonthDuration[> {}, < {}]".format(*map(typed, ["P1Y^duration", "P2Y^duration"])), 11),
        ("xsd:float[>= {}, <= {}]".format(*map(typed, ["0^float", "3e-45^float"])), 4),
        ("(xsd:string[maxLength 1] and not xsd:token)", 4),
        ("(xsd:language and not xsd:Name)", 0),
        ("xsd:NCName", None),
    ],
)
def test_a_range_has_just_so_many_values(values, size):
    assert verdict(f"(p min {size or 5} {values})(a)") is (size != 0)
    assert size is None or verdict(f"(p min {size + 1} {values})(a)") is False


@pytest.mark.parametrize(
    "text",
    [
        "Thing SubClassOf p only xsd:byte\n(p min 257)(a)",
        "(p only xsd:byte)(a)\n(p only xsd:nonNegativeInteger)(a)\n(p min 129)(a)",
        "(p min 53 xsd:language[length 1])(a)",
        "DisjointProperties p, q\n(p min 20 xsd:int[> 0, < 40])(a)\n(q min 20 xsd:int[> 0, < 40])(a)",
        "DisjointProperties p, q\n(p some xsd:int[>= 0, < 30])(a)\n" + "".join(f"q(a, {n})\n" for n in range(30)),
        "Thing HasKey p\nThing SubClassOf p some xsd:int[>= 0, < 400]\n"
        + " DifferentFrom ".join(f"a{n}" for n in range(401)),
        "Thing HasKey p, q\nThing SubClassOf (p some xsd:boolean) and (q some xsd:int[>= 0, < 10])\n"
        + " DifferentFrom ".join(f"a{n}" for n in range(21)),
    ],
    ids=range(7),
)
def test_a_range_of_any_size_runs_out(text):
    assert verdict(text) is False


def test_the_one_value_that_is_left_is_an_answer():
    text = "DisjointProperties p, q\n(p some xsd:int[>= 0, < 30])(a)\n" + "".join(f"q(a, {n})\n" for n in range(1, 30))
    result = omqa.load(text=text).query("q(?v) :- p(a, ?v)")
    assert (names(result), result.complete) == ({"0"}, True)


def test_a_large_range_costs_completeness_only_if_it_may_run_out():
    text = "A HasKey p\nA SubClassOf p some xsd:int[>= 0, < 1000]\nA(a)\nA(b)\n"
    assert verdict(text + "".join(f"Unrelated(u{n})\n" for n in range(2000))) is True
    [reason] = omqa.load(text=text + "".join(f"A(a{n})\n" for n in range(2000))).reasons
    assert "may run out" in reason


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ('p(a, "1"^^Kg)\np(a, "2"^^Kg)', True),
        ('Functional p\np(a, "1"^^Kg)\np(b, "2"^^Kg)\np(c, 3)', True),
        ('Functional p\np(a, "1"^^Kg)\np(a, "01"^^Kg)', None),
        ('Functional p\np(a, "1"^^Kg)\np(a, 1)', None),
        ('Functional p\np(a, "1"^^Kg)\np(b, 1)\nFunctional r\nr(a, c)\nr(b, c)', True),
        ('Functional p\np(a, "1"^^Kg)\np(b, 1)\nFunctional r\nr(c, a)\nr(c, b)', None),
        ('Functional p\np(a, "1"^^Kg)\np(b, 1)\n({b, c})(a)', None),
        ('Functional p\np(a, "1"^^Kg)\np(a, 1)\np(a, 2)', False),
        ('Functional p\np(a, "1"^^Kg)\n(p value 1)(a)', None),
        ('Thing SubClassOf p only xsd:decimal\np(a, "1"^^Kg)', True),
        ('Thing SubClassOf p only xsd:decimal\np some xsd:integer SubClassOf A\np(a, "1"^^Kg)', None),
        ('Thing HasKey p\np(a, "1"^^Kg)\np(b, "01"^^Kg)\na DifferentFrom b', None),
        ('Thing HasKey p\np(a, "1"^^Kg)\np(b, "1"^^Kg)\na DifferentFrom b', False),
        ('(p value "1"^^Kg)(a)\n(p only xsd:integer)(a)', None),
        ('Thing SubClassOf p only xsd:QName\np(a, "x:y"^^xsd:QName)\n(p some xsd:QName)(b)', True),
        ('Thing SubClassOf p only xsd:QName\np(a, "x:y")', None),
        ('(p only not xsd:QName)(a)\np(a, "x:y"^^xsd:QName)', False),
        ("(p min 2 xsd:QName)(a)", None),
        ('(p only xsd:time)(a)\np(a, "09:00:00")', None),
        ('(p only xsd:gDay)(a)\n(p value "---09")(a)', None),
        ('(p only xsd:time)(a)\np(a, "nine")', False),
        ('Thing SubClassOf p only xsd:byte\np(a, "300"^^xsd:byte)', None),
    ],
)
def test_what_is_unknown_of_a_datatype_is_no_contradiction(text, expected):
    assert verdict(text) is expected


@pytest.mark.parametrize(
    "text", ["1.5^int", "-1^unsignedByte", "2023-02-29^date", "P^duration", "P1D^yearMonthDuration", "1 2^Name"]
)
def test_an_ill_formed_literal_is_named(text):
    with pytest.warns(omqa.OmqaWarning, match=f'{text.split("^")[0]}" is not a valid xsd:{text.split("^")[1]}'):
        assert omqa.load(text=f"p(a, {typed(text)})").is_consistent()


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ("q(?v) :- legs(tom, ?v)", {"4"}),
        ("q(?v) :- legs(?x, ?v), Bird(?x)", {"2"}),
        ("q(?x) :- legs(?x, ?v), wheels(van, ?v)", {"tom"}),
        ("q(?v) :- legs(tom, ?v) ; q(?v) :- wheels(bike, ?v)", {"4", "1"}),
    ],
)
def test_the_value_that_an_axiom_gives_is_an_answer(query, expected, engine):
    text = "Cat SubClassOf (legs value 4) and (eats some Bird)\nBird SubClassOf legs value 2\n"
    result = omqa.load(text=text + "Cat(tom)\nwheels(van, 4)\nwheels(bike, 1)").query(query, engine=engine)
    assert (names(result), result.complete) == (expected, True)


def test_a_literal_in_a_k_expression_is_like_any_other(load):
    axioms, kx = "size some xsd:int[> 5] SubClassOf Big", "node a 1\nnode {} 2\nunion\nlink size 1 2\n"
    known, unknown = (
        load(axioms, kx=kx.format(term)).query("q(?x) :- Big(?x)") for term in (typed("7^int"), '"7"^^<urn:u>')
    )
    assert (names(known), known.complete, names(unknown), unknown.complete) == ({"a"}, True, set(), False)


def test_the_links_of_a_transitive_property_are_listed_within_the_limit(load):
    kb = load("Transitive r", kx="node a 1\nnode b 1\nunion\nnode c 2\nunion\nlink r 1 2\n")
    with using(max_listed=1), pytest.raises(omqa.UndecidedError, match="lists at most 1"):
        kb.query("q(?x, ?y) :- r(?x, ?y)", engine="cliquewidth")


ZONES = ["", "Z", "+14:00", "-14:00", "+01:00", "-10:00", "+13:59"]
LEXICAL_FORMS = {
    "decimal": ["-1", "0", "0.5", "1", "2", "3.25", "7"],
    "double": ["-INF", "-0", "0", "5e-324", "1", "INF", "NaN"],
    "dayTimeDuration": ["-PT1S", "PT0S", "PT0.5S", "P1D"],
    "yearMonthDuration": ["-P1M", "P0M", "P3M", "P1Y"],
    "dateTime": [f"2000-01-01T{hour}:00:00{zone}" for hour in ("00", "01", "14") for zone in ZONES],
    "time": [f"{time}{zone}" for time in ("00:00:00", "09:59:30", "10:00:00", "23:59:00") for zone in ZONES],
    "date": [f"2000-01-0{day}{zone}" for day in (1, 2, 3, 7) for zone in ZONES],
    "gYearMonth": [f"{month}{zone}" for month in ("-0001-12", "0000-01", "0000-04") for zone in ZONES],
    "gDay": [f"---{day}{zone}" for day in ("01", "02", "30", "31") for zone in ZONES],
}


@pytest.mark.parametrize("name", LEXICAL_FORMS)
def test_regions_hold_each_value_once(name):
    rng, terms = random.Random(name), [literal(form, XSD + name) for form in LEXICAL_FORMS[name]]
    facets = [XSD + end + kind for end in ("min", "max") for kind in ("Inclusive", "Exclusive")]
    for _ in range(4):
        ranges = [Datatype(XSD + name, ((rng.choice(facets), rng.choice(terms)),)) for _ in range(2)]
        ranges.append(OneOf((rng.choice(terms),)))
        listed, unlisted = Counter(), set()
        for region in regions_of(ranges):
            truths = tuple(holds(one, region) for one in ranges)
            if not region.values or region.size > 2000:
                unlisted.add(truths)
                continue
            listed.update(values := list(region.values()))
            assert len(values) == region.size
            for value in (values[0], values[-1]):
                assert value_of(canonical_literal(value)) == value
                assert tuple(has(one, value) for one in ranges) == truths
        assert set(listed.values()) == {1}
        for value in map(value_of, terms):
            assert value in listed or tuple(has(one, value) for one in ranges) in unlisted


@pytest.mark.parametrize(("datatype", "expected"), [(XSD + "short", {"a"}), ("urn:unit", None)])
@pytest.mark.parametrize("route", ["decomposition", "add", "cluster"])
def test_every_route_reads_values_alike(route, datatype, expected, write):
    axioms = write("kb.omq", "<urn:size> some xsd:int[> 5] SubClassOf <urn:Big>\nA SubClassOf <urn:size> some xsd:int")
    facts = write("facts.nt", f'<urn:a> <urn:size> "7"^^<{datatype}> .\n')
    with ExitStack() as stack:
        if route == "decomposition":
            saved = write("saved.kx", f'node <urn:a> 1\nnode "7"^^<{datatype}> 2\nunion\nlink <urn:size> 1 2\n')
            kb = omqa.load(axioms, facts, decomposition=saved)
        elif route == "add":
            (kb := omqa.load(axioms)).add(facts)
        else:
            client = pytest.importorskip("distributed").Client(
                processes=False, n_workers=1, protocol="tcp://", host="127.0.0.1", dashboard_address="127.0.0.1:0"
            )
            kb = omqa.load(axioms, facts, client=stack.enter_context(client))
        result = kb.query("q(?x) :- <urn:Big>(?x)")
    assert (names(result), result.complete) == (expected or set(), expected is not None)


@pytest.mark.parametrize("levels", [3, 40, 600])
def test_datatype_definitions_that_share_parts(write, levels):
    """Each level has the numbers of the one below, but for its own number."""

    def bound(facet, number):
        return f'DatatypeRestriction(xsd:integer xsd:{facet} "{number}"^^xsd:integer)'

    axioms = [f"Declaration(Datatype(:D{i}))" for i in range(levels + 1)]
    axioms.append(f"DatatypeDefinition(:D0 {bound('minInclusive', 0)})")
    for i in range(1, levels + 1):
        sides = (f"DataIntersectionOf(:D{i - 1} {bound(facet, i % 9)})" for facet in ("maxExclusive", "minExclusive"))
        axioms.append(f"DatatypeDefinition(:D{i} DataUnionOf({' '.join(sides)}))")
    axioms += [
        f"SubClassOf(DataSomeValuesFrom(:p :D{levels}) :In)",
        f"SubClassOf(DataSomeValuesFrom(:p DataComplementOf(:D{levels})) :Out)",
        f"SubClassOf(:Some DataSomeValuesFrom(:p :D{levels}))",
        "ClassAssertion(:Some :unnamed)",
        f"DLSafeRule(Body(DataPropertyAtom(:p Variable(:x) Variable(:v)) DataRangeAtom(:D{levels} Variable(:v)))"
        " Head(ClassAtom(:ByRule Variable(:x))))",
        *(
            f'DataPropertyAssertion(:p :{name} "{n}"^^xsd:integer)'
            for name, n in (("low", -1), ("two", 2), ("high", 9))
        ),
    ]
    kb = omqa.load(write("kb.ofn", "Prefix(:=<http://e.org/>) Ontology(" + "\n".join(axioms) + ")"))
    members = [names(kb.query(f"q(?x) :- {name}(?x)", timeout=100)) for name in ("In", "Out", "ByRule")]
    assert members == [{"high", "unnamed"}, {"low", "two"}, {"high"}]
