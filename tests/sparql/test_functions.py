"""Each operator, function and aggregate of SPARQL 1.1. A result is written as in Turtle, and `error` is unbound."""

import hashlib
import re
from datetime import UTC, datetime

import pytest

import omqa

XSD = "http://www.w3.org/2001/XMLSchema#"
MOMENT = '"2031-04-09T17:05:42.25-03:30"^^xsd:dateTime'
HUGE = "123456789012345678901234567890"

OPERATORS = f"""
1 + 2 * 3 - 4 → 3
9 - 2 - 3 → 4
9 -2 * 3 → 3
8 / 4 / 2 → "1"^^xsd:decimal
-(2) + +(5) → 3
0.1 + 0.2 → 0.3
0 / 2.5 * 0.5 → "0"^^xsd:decimal
1 / 3 * 0.5 → 0.1666666666666666665
1 / 1024 / 1024 / 1024 → 0.000000000931322574615478515625
1 / 300000000000000000000 > 0 → true
9223372036854775807 + 1 → 9223372036854775808
{HUGE} * 10 - 1 → 1234567890123456789012345678899
{HUGE} < {HUGE} + 1 → true
{HUGE} != "a" → true
0.1234567890123456789012 > 0.1234567890123456789011 → true
1 / 0 → error
1e0 / 0 → "INF"^^xsd:double
1 + 0.5e0 → "1.5"^^xsd:double
"0.1"^^xsd:float + 1 → "1.1"^^xsd:float
"0.1"^^xsd:float = 0.1 → true
"0.1"^^xsd:float = 0.1e0 → false
"3"^^xsd:byte + "4"^^xsd:long → 7
"1.5"^^xsd:integer + 1 → error
"a" + 1 → error
1 = 1.0 && 1 = 1e0 && 01 = "1"^^xsd:int → true
"NaN"^^xsd:double = "NaN"^^xsd:double → false
"NaN"^^xsd:double != "NaN"^^xsd:double → true
"ab" < "ab c" && "b" >= "ab" → true
"a" = "a"@en → false
"a"^^xsd:token = "a" → true
"a"^^:t = "b"^^:t → error
"a" < 1 → error
:a < :b → error
:a != :b → true
false < true && "1"^^xsd:boolean = true → true
{MOMENT} = "2031-04-09T20:35:42.25Z"^^xsd:dateTime → true
"2031-01-02"^^xsd:date > "2030-12-31"^^xsd:date → true
"2031-01-02"^^xsd:date - "2030-12-31"^^xsd:date → "P2D"^^xsd:dayTimeDuration
"2031-01-02"^^xsd:date + "P1Y"^^xsd:yearMonthDuration → "2032-01-02"^^xsd:date
"P1D"^^xsd:duration + "2031-01-02"^^xsd:date → "2031-01-03"^^xsd:date
"PT1M"^^xsd:dayTimeDuration + "PT0.5S"^^xsd:dayTimeDuration → "PT1M0.5S"^^xsd:dayTimeDuration
true || 1 / 0 → true
false || 1 / 0 → error
false && 1 / 0 → false
!"" && !0.0 && !"NaN"^^xsd:double && !"x"^^xsd:integer && "a"@en && {HUGE} → true
!:a → error
2 IN (1, 2.0, "a") → true
2 IN (1 / 0, 1 + 1) → true
2 IN (1 / 0, 3) → error
2 IN (3, "x"^^:t) → error
"a" IN (1, :a, "a"@en) → false
2 IN () → false
:a NOT IN (:b, 1) → true
"""
FUNCTIONS = f"""
BOUND(?nothing) → false
IF(1 > 2, 1 / 0, 007) → 007
IF(1 / 0, 1, 2) → error
COALESCE(?nothing, 1 / 0, 2.50, 3) → 2.50
COALESCE ( ) → error
EXISTS {{ :a :p 1 }} → true
NOT EXISTS {{ :a :p 1 }} → false
sameTerm(1, 01) → false
sameTerm(:a, :a) → true
isIRI(:a) && isURI(:a) && !isIRI("a") → true
isBlank(BNODE()) && !isBlank(:a) → true
isLiteral(1) && !isLiteral(:a) → true
isNumeric({HUGE}) && !isNumeric("1") && !isNumeric("300"^^xsd:byte) → true
STR(:a) → "http://e.org/a"
STR(01.50) → "01.50"
STR(1E3) → "1E3"
STR(BNODE()) → error
LANG("a"@en-GB) → "en-gb"
LANG(1) → ""
LANG(:a) → error
DATATYPE("7"^^xsd:int) → xsd:int
DATATYPE("a") → xsd:string
DATATYPE("a"@en) → rdf:langString
IRI("http://e.org/a") → :a
URI(:a) → :a
IRI("a b") → error
IRI(1) → error
sameTerm(BNODE("a"), BNODE("a")) && BNODE("a") != BNODE("b") && BNODE() != BNODE() → true
STRDT("07", xsd:int) → "07"^^xsd:int
STRDT("a"@en, xsd:string) → error
STRLANG("a", "EN") → "a"@en
STRLANG("a", "") → error
STRLEN("añ😀") → 3
STRLEN("a\\\\u0041\\n\\"") → 9
STRLEN(1) → error
SUBSTR("kettle"@en, 2, 3) → "ett"@en
SUBSTR("kettle", 4) → "tle"
SUBSTR("kettle", -1, 4) → "ke"
SUBSTR("kettle", 2, {HUGE}) → "ettle"
SUBSTR(12, 1) → error
UCASE("añ"@es) → "AÑ"@es
LCASE("AB") → "ab"
STRSTARTS("kettle"@en, "ke") → true
STRSTARTS("kettle"@en, "ke"@de) → error
STRENDS("kettle", "ke") → false
CONTAINS("kettle", "tt") → true
STRBEFORE("kettle"@en, "t") → "ke"@en
STRAFTER("kettle"@en, "x") → ""
ENCODE_FOR_URI("a b/ñ") → "a%20b%2F%C3%B1"
CONCAT ("a"@en, "b"@en) → "ab"@en
CONCAT("a"@en, "b", "{{0}}") → "ab{{0}}"
CONCAT() → ""
CONCAT("a", 1) → error
langMatches("en-GB", "en") && langMatches("de", "*") && !langMatches("", "*") → true
REGEX("Kettle", "^k.t+", "i") → true
REGEX("a-1", "[a-z]-[0-9]") → true
REGEX("\\\\1", "\\\\1", "q") → true
REGEX(:a, "a") → error
REPLACE("kettle"@en, "(t+)", "<$1>") → "ke<tt>le"@en
REPLACE("Aa", "a", "b", "i") → "bb"
ABS(-{HUGE}.5) → {HUGE}.5
ROUND(2.5) → "3"^^xsd:decimal
ROUND(-2.5) → "-2"^^xsd:decimal
ROUND(0.49999999999999994e0) → "0"^^xsd:double
CEIL(-1.5) → "-1"^^xsd:decimal
FLOOR(-1.5e0) → "-2"^^xsd:double
FLOOR("INF"^^xsd:float) → "INF"^^xsd:float
ABS("1") → error
YEAR({MOMENT}) → 2031
MONTH({MOMENT}) → 4
DAY({MOMENT}) → 9
HOURS({MOMENT}) → 17
MINUTES({MOMENT}) → 5
SECONDS({MOMENT}) → 42.25
TIMEZONE({MOMENT}) → "-PT3H30M"^^xsd:dayTimeDuration
TZ({MOMENT}) → "-03:30"
YEAR("2031") → error
xsd:integer("{HUGE}") → {HUGE}
xsd:integer(-2.9) → -2
xsd:integer(1e22) → 10000000000000000000000
xsd:integer("2.5") → error
xsd:integer("INF"^^xsd:double) → error
xsd:int(true) → "1"^^xsd:int
xsd:byte(300) → error
xsd:decimal("0.12345678901234567890123") → 0.12345678901234567890123
xsd:decimal(0.1e0) → 0.1
xsd:double("1e2") → "100"^^xsd:double
xsd:float(1 / 4) → "0.25"^^xsd:float
xsd:boolean("1") && xsd:boolean({HUGE}) && !xsd:boolean(0e0) → true
xsd:boolean("yes") → error
xsd:string(:a) → "http://e.org/a"
xsd:string(true) → "true"
xsd:dateTime("2031-04-09T17:05:42Z") → "2031-04-09T17:05:42Z"^^xsd:dateTime
xsd:dateTime("soon") → error
xsd:date(" 2031-04-09\\n") → "2031-04-09"^^xsd:date
xsd:gMonthDay("--02-29") → "--02-29"^^xsd:gMonthDay
xsd:date({MOMENT}) → "2031-04-09-03:30"^^xsd:date
xsd:time({MOMENT}) → "17:05:42.25-03:30"^^xsd:time
xsd:time("2031-04-09"^^xsd:date) → error
xsd:dateTime("2031-04-09Z"^^xsd:date) → "2031-04-09T00:00:00Z"^^xsd:dateTime
xsd:dayTimeDuration("P1Y2D"^^xsd:duration) → "P2D"^^xsd:dayTimeDuration
xsd:duration("P1DT") → error
{MOMENT} - "2031-04-09T20:00:00"^^xsd:dateTime → "PT35M42.25S"^^xsd:dayTimeDuration
"2020-03-31"^^xsd:date - "P1M1D"^^xsd:duration → "2020-02-28"^^xsd:date
"01:00:00"^^xsd:time + "P1M"^^xsd:yearMonthDuration → error
"P1Y"^^xsd:yearMonthDuration - "P1D"^^xsd:dayTimeDuration → error
"PT10H"^^xsd:dayTimeDuration * 0.1e0 → "PT1H"^^xsd:dayTimeDuration
2 * "P7M"^^xsd:yearMonthDuration / 4 → "P4M"^^xsd:yearMonthDuration
"PT1H"^^xsd:dayTimeDuration / "PT40M"^^xsd:dayTimeDuration → 1.5
"PT1H"^^xsd:dayTimeDuration / 0 → error
2 / "PT1H"^^xsd:dayTimeDuration → error
STRLEN(IRI("")) → error
xsd:boolean(" true ") → true
xsd:string(" a ") → " a "
xsd:string(6.02e23) → "6.02E23"
xsd:string(-1e6) → "-1.0E6"
xsd:string(999999e0) → "999999"
xsd:string(1e-6) → "0.000001"
xsd:string("1e-6"^^xsd:float) → "0.000001"
xsd:string("1.1e-7"^^xsd:float) → "1.1E-7"
xsd:string("-0"^^xsd:double) → "-0"
xsd:string("P0Y"^^xsd:yearMonthDuration) → "P0M"
xsd:string("2031-04-09T24:00:00+00:00"^^xsd:dateTime) → "2031-04-10T00:00:00Z"
""" + "".join(
    f'{name}("añ") → "{hashlib.new(name.lower(), "añ".encode()).hexdigest()}"\n'
    for name in ("MD5", "SHA1", "SHA256", "SHA384", "SHA512")
)
AGGREGATES = f"""
COUNT(*) over 1 1 UNDEF → 3
COUNT(?v) over 1 1 UNDEF → 2
COUNT(DISTINCT ?v) over 1 1 01 1.0 → 3
COUNT(DISTINCT *) over 1 1 UNDEF → 2
COUNT(*) over → 0
SUM(?v) over 9223372036854775807 1 → 9223372036854775808
SUM(?v) over 1 0.0000000000000000000001 → 1.0000000000000000000001
SUM(DISTINCT ?v * 2) over 1 1 2e0 → "6"^^xsd:double
SUM(?v) over 1 "2" → error
SUM(?v) over → 0
AVG(?v) over 1 2 → 1.5
AVG(?v) over 1 UNDEF → error
AVG(?v) over → 0
MIN(?v) over 10 "09"^^xsd:int 9.5 → "09"^^xsd:int
MIN(?v) over 1 :a → :a
MAX(?v) over 2 {HUGE} 1e3 → {HUGE}
MAX(?v) over "PT9S"^^xsd:duration "PT10S"^^xsd:duration → "PT10S"^^xsd:duration
MAX(?v) over {MOMENT} "2031-04-09T19:00:00Z"^^xsd:dateTime → {MOMENT}
MAX(?v) over → error
SAMPLE(?v) over UNDEF 1.50 → 1.50
GROUP_CONCAT(?v) over "a"@en "b"@en → "a b"
GROUP_CONCAT(DISTINCT ?v; SEPARATOR = ", ") over 01 :a 01 → "01, http://e.org/a"
GROUP_CONCAT(?v) over → ""
"""


@pytest.fixture(scope="module")
def kb():
    return omqa.load(text="prefix : <http://e.org/>\np(a, 1)")


def cases(table):
    return [line.split(" → ") for line in table.strip().splitlines()]


def term(text):
    """Without the help of omqa's readers."""
    spaces = {"": "http://e.org/", "xsd": XSD, "rdf": "http://www.w3.org/1999/02/22-rdf-syntax-ns#"}
    if quoted := re.fullmatch(r'"(.*)"(?:\^\^(.+)|@(.+))?', text):
        return omqa.Literal(quoted[1], quoted[2] and term(quoted[2]), quoted[3])
    if ":" in text:
        return spaces[text.partition(":")[0]] + text.partition(":")[2]
    kind = "boolean" if text.isalpha() else "decimal" if "." in text else "integer"
    return None if text == "error" else omqa.Literal(text, XSD + kind)


@pytest.mark.parametrize(("expression", "expected"), cases(OPERATORS) + cases(FUNCTIONS))
def test_expression(kb, expression, expected):
    assert [repr(row.v) for row in kb.query(f"SELECT ({expression} AS ?v) {{}}")] == [repr(term(expected))]
    assert not kb.query(f"SELECT ({expression} AS ?v) {{ :a :p 2 }}")


@pytest.mark.parametrize(("given", "expected"), cases(AGGREGATES))
def test_aggregate(kb, given, expected):
    aggregate, values = given.split(" over")
    result = kb.query(f"SELECT ({aggregate} AS ?it) {{ VALUES ?v {{ {values} }} }}")
    assert [repr(row.it) for row in result] == [repr(term(expected))]


def test_functions_that_are_new_in_each_row(kb):
    columns = "(RAND() AS ?r) (UUID() AS ?u) (STRUUID() AS ?s) (BNODE('b') AS ?b) (NOW() AS ?now)"
    before = datetime.now(UTC)
    rands, iris, strings, blanks, times = map(
        set, zip(*kb.query(f"SELECT {columns} {{ VALUES ?v {{ 1 1 }} }}"), strict=True)
    )
    assert list(map(len, (rands, iris, strings, blanks, times))) == [2, 2, 2, 2, 1]
    assert all(0 <= float(number) < 1 and number.datatype == XSD + "double" for number in rands)
    assert all(re.fullmatch("urn:uuid:[0-9a-f-]{36}", iri) for iri in iris | {f"urn:uuid:{s}" for s in strings})
    assert before <= datetime.fromisoformat(times.pop()) <= datetime.now(UTC)


def test_a_relative_iri_takes_the_base(kb):
    assert list(kb.query('BASE <http://e.org/x/> SELECT (IRI("../a") AS ?v) {}')) == [("http://e.org/a",)]


def test_order_by_ranks_every_kind_of_term(kb):
    terms = f'UNDEF :a :b "a" "a b" "b"@en -1e30 0.1234567890123456789011 0.1234567890123456789012 "02"^^xsd:int {HUGE}'
    rows = [f"({term} {i})" for i, term in enumerate(re.findall(r'"[^"]*"\S*|\S+', terms))]
    for key, step in (("?v", 1), ("DESC(?v)", -1)):
        result = kb.query(f"SELECT ?i {{ VALUES (?v ?i) {{ {' '.join(rows[1::2] + rows[::2])} }} }} ORDER BY {key}")
        assert [int(row.i) for row in result] == list(range(len(rows)))[::step]


def test_equal_values_leave_the_order_to_the_next_key(kb):
    result = kb.query("SELECT ?i { VALUES (?v ?i) { (1 3) (1.0 1) (1e0 4) (01 2) } } ORDER BY ?v ?i")
    assert [row.i for row in result] == ["1", "2", "3", "4"]


def test_a_number_without_end_is_refused(kb):
    squares = " ".join(f"BIND(?v{i} * ?v{i} AS ?v{i + 1})" for i in range(40))
    with pytest.raises(omqa.UndecidedError, match="digits"):
        kb.query(f"ASK {{ BIND(10 AS ?v0) {squares} }}")


def test_long_and_deep_queries(kb):
    assert kb.query("ASK { FILTER(" + "1 + " * 1200 + "1 = 1201) }")
    assert kb.query("ASK { FILTER(" + "IF(false, 0, " * 95 + "1" + ")" * 95 + ") }")
    assert kb.query("ASK { " + "?x :p ?v FILTER EXISTS { " * 95 + "}" * 95 + " }")
