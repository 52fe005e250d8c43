"""Random SPARQL over data without axioms has the solutions that Oxigraph alone gives it.

The reference is asked with the departures that docs/queries.md states: each individual is an owl:Thing, and a list of
plain variables is DISTINCT. With w3c it is not, and the data has a blank node and named graphs.
Each value has one spelling, and numbers are short, since Oxigraph knows no better.
"""

import re
from collections import Counter

import generators as g
import pyoxigraph as ox
import pytest
from hypothesis import given

import omqa
from omqa.logic.vocabulary import OWL_THING, TYPE

NAMES = [":a", ":b", ":c", ":d"]
LITERALS = ["0", "1", "2", "-3", "1.5", "-0.25", '"ab"', '"b"', '""']
VARIABLES = ["?x", "?y", "?z", "?v"]
# Oxigraph counts a pair once where two alternatives have it, and the standard twice. So these have none in common.
PATHS = [
    ":r+",
    "^:s",
    ":r/:s",
    ":r/:n",
    "(:r|:m)",
    "(:r/^:s)+",
    "!(:r|a)",
    "(:n|^:s)",
    "(:r|:n)+",
    ":n/^:m",
    "(:r/:s*)",
]


class Queries:
    def __init__(self, random, w3c=False):
        self.w3c = w3c
        self.random, self.pick, self.made = random, lambda *some: random.choice(some), 0

    def fresh(self):
        self.made += 1
        return f"?w{self.made}"

    def variable(self):
        return self.pick(*VARIABLES, *[f"?w{self.made}"] * bool(self.made))

    def triple(self):
        pick = self.pick
        verb = pick(":r", ":s", ":r", ":n", ":m", "?p", pick(*PATHS))
        target = (
            pick("?v", "?v", "?z", pick(*LITERALS)) if verb in (":n", ":m") else pick("?x", "?y", "?z", pick(*NAMES))
        )
        return f"{pick('?x', '?x', '?y', '?z', pick(*NAMES))} {verb} {target} ."

    def value(self, depth):
        pick = self.pick
        if not depth or pick(True, False):
            return pick(self.variable(), "?v", pick(*LITERALS), pick(*NAMES))
        one, other = self.value(depth - 1), self.value(depth - 1)
        return pick(
            f"({one} {pick('+', '-')} {other})",
            f"({one} * 2)",
            f"{pick('STR', 'ABS', 'STRLEN', 'UCASE', 'DATATYPE', 'ROUND', 'FLOOR', 'xsd:integer', 'LANG')}({one})",
            f"{pick('COALESCE', 'CONCAT', 'STRAFTER')}({one}, {other})",
            f"IF({self.condition(depth - 1)}, {one}, {other})",
        )

    def condition(self, depth):
        pick, one, other = self.pick, self.value(depth), self.value(depth)
        if depth and pick(True, False):
            one, other = self.condition(depth - 1), self.condition(depth - 1)
            return pick(f"({one} && {other})", f"({one} || {other})", f"(!{one})")
        return pick(
            f"({one} {pick('=', '!=')} {other})",
            f"({one} {pick('<', '>=', '>')} {pick(*LITERALS)})",
            f"BOUND({self.variable()})",
            f"{pick('isIRI', 'isLiteral', 'isNumeric')}({one})",
            f"({one} {pick('IN', 'NOT IN')} ({pick(*NAMES)}, {pick(*LITERALS)}, {other}))",
            f"{pick('sameTerm', 'CONTAINS')}({one}, {other})",
        )

    def values(self):
        names = self.random.sample(VARIABLES, self.pick(1, 2))
        cells = lambda: " ".join(self.pick("UNDEF", *(LITERALS if name == "?v" else NAMES)) for name in names)  # noqa: E731
        return f"VALUES ({' '.join(names)}) {{ {' '.join(f'({cells()})' for _ in range(self.pick(1, 2, 3)))} }}"

    def exists(self):
        """Its pattern has no scopes of its own, for which the standard's substitution is in dispute."""
        more = self.pick("", self.triple(), f"FILTER {self.condition(0)}", f"OPTIONAL {{ {self.triple()} }}")
        return f"{self.pick('NOT ', '')}EXISTS {{ {self.triple()} {more} }}"

    def element(self, depth):
        kind = self.pick(
            *["triple"] * 5,
            "OPTIONAL",
            "MINUS",
            "",
            "UNION",
            "FILTER",
            "EXISTS",
            "BIND",
            "VALUES",
            "SELECT",
            *["GRAPH"] * 3 * self.w3c,
        )
        if kind == "triple" or not depth:
            return self.triple()
        return {
            "UNION": lambda: f"{self.group(depth - 1)} UNION {self.group(depth - 1)}",
            "FILTER": lambda: f"FILTER {self.condition(2)}",
            "EXISTS": lambda: f"FILTER {self.exists()}",
            "BIND": lambda: f"BIND({self.value(2) if self.pick(1, 1, 0) else self.exists()} AS {self.fresh()})",
            "VALUES": self.values,
            "GRAPH": lambda: self.graph(depth - 1),
            "SELECT": lambda: f"{{ {self.select(depth - 1)} }}",
        }.get(kind, lambda: f"{kind} {self.group(depth - 1)}")()

    def graph(self, depth):
        """Oxigraph makes the graph a variable of each triple, which these operators then see."""
        group = self.group(depth)
        hides = any(word in group for word in ("SELECT", "MINUS", "GRAPH"))
        return f"GRAPH {':a' if hides else self.pick('?g', ':a', '?g' if '?z' in group else '?z')} {group}"

    def group(self, depth):
        return f"{{ {self.triple()} {' '.join(self.element(depth) for _ in range(self.pick(0, 1, 1, 2)))} }}"

    def select(self, depth, top=False):
        pick, where, names = self.pick, self.group(depth), self.random.sample(VARIABLES, self.pick(1, 2, 3))
        kind, distinct, computed, tail = pick("plain", "computed", "grouped"), pick("", "DISTINCT"), "", ""
        if kind == "computed":
            computed = f"({self.value(2)} AS {self.fresh()})"
        elif kind == "grouped":
            names, argument = names[1:], f"{pick('', 'DISTINCT')} {self.variable()}"
            number = f"IF(isNumeric(?v), ?v, {pick('7', '?v')})"  # Oxigraph orders the other kinds otherwise
            aggregate = pick(
                "COUNT(*)", f"COUNT({argument})", f"SUM({argument})", f"{pick('MIN', 'MAX')}({number} + 0.5)"
            )
            computed = f"({aggregate} AS {self.fresh()})"
            tail = f"GROUP BY {' '.join(names)} " * bool(names) + pick("", "", "HAVING (COUNT(*) > 1)")
        elif top and not self.w3c:
            distinct = "DISTINCT"
        if kind == "plain" and not self.w3c and set(names) <= {"?x", "?y"} and "?p" not in where and "^:m" not in where:
            tail = f"ORDER BY {' '.join(pick('DESC({})', 'ASC({})').format(f'STR({name})') for name in names)}"
            tail += pick("", " LIMIT 2", " OFFSET 1", " LIMIT 3 OFFSET 1")
        return f"SELECT {distinct} {' '.join(names)} {computed} {where} {tail}"


def data(random):
    def facts(name, objects):
        return "".join(
            f"{random.choice(NAMES)} {name} {random.choice(objects)} .\n" for _ in range(random.randint(3, 7))
        )

    cycle = ":a :r :b . :c :s :d .\n"
    return (
        "@prefix : <a:> .\n"
        + cycle
        + facts(":r", NAMES)
        + facts(":s", NAMES)
        + facts(":n", LITERALS)
        + facts(":m", LITERALS)
    )


def rows(solutions, columns):
    return [tuple(re.sub("^_:.*", "[]", str(solution[name])) for name in columns) for solution in solutions]


def reference(text):
    store = ox.Store()
    store.load(text, ox.RdfFormat.TRIG)
    for quad in list(store):
        for node in (node for node in (quad.subject, quad.object) if not isinstance(node, ox.Literal)):
            store.add(ox.Quad(node, ox.NamedNode(TYPE), ox.NamedNode(OWL_THING), quad.graph_name))
    return store


def disagreements(random, number, w3c=False):
    text = data(random)
    if w3c:
        text += "".join(f"{name} {{ {data(random).partition('.')[2]} }}" for name in NAMES[:2])
        text += f"{random.choice(NAMES)} :r _:x . _:x :s {random.choice(NAMES)} ; :n 1 ."
    kb, store = omqa.load(text=text, format="trig"), reference(text)
    for _ in range(number):
        query = Queries(random, w3c).select(2, top=True)
        ordered = "ORDER BY" in query.rpartition("}")[2]
        solutions = store.query(query, prefixes={"": "a:", "xsd": "http://www.w3.org/2001/XMLSchema#"})
        columns = [variable.value for variable in solutions.variables]
        expected = rows(solutions, columns)
        found = rows(
            ox.parse_query_results(kb.query(query, w3c=w3c).serialize("json"), ox.QueryResultsFormat.JSON), columns
        )
        if found != expected if ordered else Counter(found) != Counter(expected):
            yield query, Counter(found) - Counter(expected), Counter(expected) - Counter(found), text


@pytest.mark.filterwarnings("ignore:.* is selected but")
@given(g.randoms)
def test_without_axioms_it_is_sparql(random):
    assert not list(disagreements(random, 8))


@pytest.mark.filterwarnings("ignore:.* is selected but")
@given(g.randoms)
def test_with_w3c_it_is_the_standard(random):
    assert not list(disagreements(random, 8, w3c=True))
