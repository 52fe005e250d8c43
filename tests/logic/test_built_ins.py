"""The built-ins of SWRL, mostly on the examples of the XPath functions that they cite."""

import pytest

import omqa

D, T, DT = (lambda text, kind=kind: f'"{text}"^^xsd:{kind}' for kind in ("date", "time", "dateTime"))
YM, DAYS, URI = (
    lambda text, kind=kind: f'"{text}"^^xsd:{kind}' for kind in ("yearMonthDuration", "duration", "anyURI")
)

THIRD, SIXTH = '"1/3"^^owl:rational', '"1/6"^^owl:rational'

VALUES = [
    (f"add(?r, {THIRD}, {THIRD}, {THIRD})", ["1"]),
    (f"add(?r, {THIRD}, {SIXTH})", ["0.5"]),
    (f"subtract(?r, 1, {THIRD})", ["2/3"]),
    (f"multiply(?r, {THIRD}, 3e0)", ["1"]),
    (f"divide(?r, {THIRD}, 0)", []),
    (f"integerDivide(?r, 1, {SIXTH})", ["6"]),
    (f"mod(?r, -0.5, {THIRD})", ["-1/6"]),
    (f"pow(?r, {THIRD}, -2)", ["9"]),
    (f"unaryMinus(?r, {THIRD})", ["-1/3"]),
    (f"roundHalfToEven(?r, {SIXTH}, 20)", ["0.16666666666666666667"]),
    (f"multiplyDayTimeDuration(?r, {DAYS('PT1H')}, {THIRD})", ["PT20M"]),
    (f"multiplyDayTimeDuration(?r, {DAYS('PT2H10M')}, 2.1e0)", ["PT4H33M"]),
    (f"multiplyYearMonthDuration(?r, {YM('P5M')}, 0.3e0)", ["P2M"]),
    (f'divideDayTimeDuration(?r, {DAYS("PT1H")}, "INF"^^xsd:double)', ["PT0S"]),
    ("integerDivide(?r, 1e0, 0.1e0)", ["10"]),
    ("mod(?r, 1e0, 0)", ["NaN"]),
    (f'stringConcat(?r, 1e7, " ", {YM("P0Y")})', ["1.0E7 P0M"]),
    ('resolveURI(?r, "../b#", "s3://store/in/a")', ["s3://store/b#"]),
    ('resolveURI(?r, "b", "in/a")', []),
    ('anyURI(?r, "http", "::1", 80, "shop", "", "")', ["http://[::1]:80/shop"]),
    ('anyURI(?r, "mailto", "", "", "a@example.org", "", "")', ["mailto:a@example.org"]),
    ("add(?r, 1, 2, 0.5)", ["3.5"]),
    ("add(?r, 1, 2e0)", ["3"]),
    ('add(?r, 1, "2")', []),
    ("subtract(?r, 100000000000000000000, 1)", ["99999999999999999999"]),
    ("multiply(?r, 0.1, 3)", ["0.3"]),
    ("divide(?r, 1, 8)", ["0.125"]),
    ("divide(?r, 1, 0)", []),
    ("divide(?r, 1e0, 0)", ["INF"]),
    ("integerDivide(?r, -7, 2)", ["-3"]),
    ("mod(?r, -7, 2)", ["-1"]),
    ("mod(?r, 4.5, 1.2)", ["0.9"]),
    ("mod(?r, 4, 0)", []),
    ("pow(?r, 2, 70)", ["1180591620717411303424"]),
    ("pow(?r, 2, -2)", ["0.25"]),
    ("pow(?r, 9, 0.5)", ["3"]),
    ("unaryMinus(?r, 2)", ["-2"]),
    ("abs(?r, -2.5)", ["2.5"]),
    ("ceiling(?r, -10.5)", ["-10"]),
    ("floor(?r, -10.5)", ["-11"]),
    ("round(?r, -2.5)", ["-2"]),
    ("roundHalfToEven(?r, 2.5)", ["2"]),
    ("roundHalfToEven(?r, 35612.25, -2)", ["35600"]),
    ("cos(?r, 0)", ["1"]),
    ("equal(7, ?r)", ["7"]),
    ("booleanNot(?r, true)", ["false"]),
    ("booleanNot(true, ?r)", ["false"]),
    ('stringConcat(?r, "a", 1.50, "b"@en)', ["a1.5b"]),
    ('substring(?r, "metadata", 4, 3)', ["ada"]),
    ('substring(?r, "motor car", 6)', [" car"]),
    ('stringLength(?r, "äö")', ["2"]),
    ('normalizeSpace(?r, " a \\n b ")', ["a b"]),
    ('upperCase(?r, "abCd0")', ["ABCD0"]),
    ('translate(?r, "--aaa--", "abc-", "ABC")', ["AAA"]),
    ('substringBefore(?r, "tattoo", "attoo")', ["t"]),
    ('substringBefore(?r, "tattoo", "x")', [""]),
    ('substringAfter(?r, "tattoo", "tat")', ["too"]),
    ('replace(?r, "abracadabra", "a(.)", "a$1$1")', ["abbraccaddabbra"]),
    ('tokenize(?r, "a, b,c", "(,)\\\\s*")', ["a", "b", "c"]),
    ("yearMonthDuration(?r, 1, 14)", ["P2Y2M"]),
    (f"yearMonthDuration({YM('-P14M')}, -1, ?r)", ["-2"]),
    ("dayTimeDuration(?r, 1, 25, 0, 1.5)", ["P2DT1H1.5S"]),
    ('date(?r, 2024, 2, 29, "+01:00")', ["2024-02-29+01:00"]),
    ("date(?r, 2023, 2, 29)", []),
    (f"date({D('2024-02-29+01:00')}, ?y, ?m, ?r)", ["29"]),
    (f"time({T('08:05:01.5Z')}, ?h, ?m, ?s, ?r)", ["Z"]),
    (f"dateTime({DT('2024-02-02T23:00:07-05:00')}, ?y, ?m, ?m, ?r, ?i, ?s)", ["23"]),
    ("dateTime(?r, 2024, 1, 2, 3, 4, 5)", ["2024-01-02T03:04:05"]),
    (f"addYearMonthDurations(?r, {YM('P2Y11M')}, {YM('P3Y3M')})", ["P6Y2M"]),
    (f"multiplyYearMonthDuration(?r, {YM('P2Y11M')}, 2.3)", ["P6Y9M"]),
    (f"divideDayTimeDuration(?r, {DAYS('P1DT2H30M10.5S')}, 1.5)", ["PT17H40M7S"]),
    (f"subtractDates(?r, {D('2000-10-30')}, {D('1999-11-28')})", ["P337D"]),
    (f"subtractTimes(?r, {T('11:12:00Z')}, {T('04:00:00-05:00')})", ["PT2H12M"]),
    (f"addYearMonthDurationToDate(?r, {D('2024-01-31')}, {YM('P1M')})", ["2024-02-29"]),
    (
        f"subtractYearMonthDurationFromDateTime(?r, {DT('2000-10-30T11:12:00Z')}, {YM('P1Y2M')})",
        ["1999-08-30T11:12:00Z"],
    ),
    (f"subtractDayTimeDurationFromDate(?r, {D('2000-10-30')}, {DAYS('P3DT1H15M')})", ["2000-10-26"]),
    (f"addDayTimeDurationToTime(?r, {T('23:12:00+03:00')}, {DAYS('P1DT3H15M')})", ["02:27:00+03:00"]),
    (
        f"subtractDateTimesYieldingYearMonthDuration(?r, {DT('2000-10-30T11:12:00')}, {DT('1999-11-28T09:00:00')})",
        ["P11M"],
    ),
    (f'resolveURI(?r, "../c", {URI("http://e.org/a/b/")})', ["http://e.org/a/c"]),
    ('anyURI(?r, "http", "e.org", 80, "/p", "", "f")', ["http://e.org:80/p#f"]),
    (f"anyURI({URI('http://e.org:80/p?q')}, ?s, ?r, ?port, ?p, ?q, ?f)", ["e.org"]),
]
TESTS = [
    ("equal(1, 1e0)", True),
    ('equal(1, "1")', False),
    (f"equal({DT('2002-04-02T12:00:00-01:00')}, {DT('2002-04-02T17:00:00+04:00')})", True),
    ('notEqual("NaN"^^xsd:double, "NaN"^^xsd:double)', True),
    ('lessThan("a", "b")', True),
    ('lessThan("a"@en, "b")', False),
    ('lessThan("1/3"^^owl:rational, 0.34)', True),
    (f"lessThan({D('1999-12-31')}, {D('2000-01-01')})", True),
    (f"lessThanOrEqual({YM('P1M')}, {DAYS('P30D')})", False),
    ("greaterThanOrEqual(2, 2.0)", True),
    ("add(3, 1, 2e0)", True),
    ('stringEqualIgnoreCase("Ab", "aB")', True),
    ('containsIgnoreCase("tattoo", "TT")', True),
    ('startsWith("tattoo", "att")', False),
    ('matches("abracadabra", "^A.*a$", "i")', True),
    ('matches("abracadabra", "^bra")', False),
]


def _values(atom, head):
    result = omqa.load(text=f"Rule: swrlb:{atom} -> value(a, {head})").query("q(?v) :- value(a, ?v)")
    assert result.complete
    return sorted(value for (value,) in result)


@pytest.mark.parametrize(("atom", "expected"), VALUES)
def test_a_built_in_computes(atom, expected):
    assert _values(atom, "?r") == expected


@pytest.mark.parametrize(("atom", "holds"), TESTS)
def test_a_built_in_tests(atom, holds):
    assert _values(atom, '"yes"') == ["yes"] * holds
