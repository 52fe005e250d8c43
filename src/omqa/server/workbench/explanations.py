"""An explanation in the parts that the page lays out: statements with links, cases, and facts to draw."""

from collections.abc import Sequence

import polars as pl

from omqa.errors import Place
from omqa.explain.explanation import Explained
from omqa.explain.why import worded_for
from omqa.logic.graph_patterns import Sparql
from omqa.logic.queries import Query
from omqa.logic.terms import is_literal, literal_parts
from omqa.logic.vocabulary import OWL_NOTHING, OWL_THING, is_reserved
from omqa.ontologist.coherence import Unsatisfiable
from omqa.result import Literal
from omqa.server.workbench.bench import Bench, Question
from omqa.server.workbench.names import Json, Marks, View, marked
from omqa.services.explanations import explanations
from omqa.services.questions import parse_query, parse_value, term_of

_LISTED = 10
_AXIOMS = {
    "instances": "({expression}\n)(<{name}>)",
    "subclasses": "<{name}> SubClassOf ({expression}\n)",
    "superclasses": "({expression}\n) SubClassOf <{name}>",
    "equivalents": "<{name}> EquivalentTo ({expression}\n)",
}


def of_row(
    bench: Bench, view: View, question: Question, values: Sequence[str | None], typed: bool, number: int
) -> Json:
    """Explain a row. The values are terms, or with `typed` the text that the user has entered."""
    workspace = bench.workspace
    given = [
        None if value is None else _meant(bench, view, question, i, value.strip()) if typed else _value(value)
        for i, value in enumerate(values)
    ]
    if question.show:
        if question.show not in _AXIOMS or len(given) != 1 or given[0] is None or isinstance(given[0], Literal):
            raise ValueError("give one name")
        name = term_of(workspace, given[0])
        found = of_axiom(bench, view, _AXIOMS[question.show].format(expression=question.text, name=name), number)
        if typed and found["verdict"] == "answer" and (cause := _left_out(bench, question, name)):
            nothing: Json = {
                "statements": [],
                "terms": [],
                "sentences": [],
                "steps": [],
                "split": None,
                "minimal": True,
            }
            return found | nothing | {"verdict": "no answer", "summary": view.parts([cause])[0]}
        return found
    query = parse_query(workspace, question.text, w3c=question.w3c)
    if isinstance(query, Sparql) and query.form in ("CONSTRUCT", "DESCRIBE"):
        raise ValueError("a triple that CONSTRUCT makes has no explanation; ask the same pattern with SELECT")
    return _explained(bench, view, query, given, None, number)


def of_triple(bench: Bench, view: View, triple: Sequence[str], number: int) -> Json:
    query = parse_query(bench.workspace, "ASK { ?s ?p ?o }", bindings=dict(zip("spo", triple, strict=True)))
    return _explained(bench, view, query, (), None, number)


def of_axiom(bench: Bench, view: View, axiom: str, number: int) -> Json:
    return _explained(bench, view, None, (), axiom, number)


def of_unsatisfiable(bench: Bench, view: View, name: str, number: int) -> Json:
    is_class = bench.names.kinds.get(name) == "class"
    return _explained(bench, view, None, (), Unsatisfiable(name, "class" if is_class else "property", True), number)


def of_inconsistency(bench: Bench, view: View, number: int) -> Json:
    return _explained(bench, view, None, (), None, number)


def _value(term: str) -> str:
    return Literal(*literal_parts(term)) if is_literal(term) else term


def _meant(bench: Bench, view: View, question: Question, column: int, typed: str) -> str:
    """Read what the user has entered: as the column shows a term, or else as a literal, a label or a name."""
    workspace, result = bench.workspace, bench.answers(question)[0]
    if column >= len(result.variables):
        raise ValueError("the row has more values than the query has columns")
    terms = result.table.columns[result.variables[column]].trimmed().strings
    found = terms.filter(view.texts(terms) == typed).to_list()
    if not found and isinstance(value := parse_value(workspace, typed), Literal):
        return value
    if len(found := found or bench.search.called(view, typed)) > 1:
        listed = ", ".join(f"<{name}>" for name in found[:_LISTED]) + (" and more" if found[_LISTED:] else "")
        raise ValueError(f"the name {typed} could be {listed}. Write the one you mean in full.")
    if found:
        return _value(found[0])
    term = term_of(workspace, typed)
    is_known = term in bench.names.kinds or workspace.assembled.database.terms.find([term])[0] >= 0
    if is_known or is_reserved(term) or term in terms or typed == f"<{term}>":
        return typed
    nearest = bench.search.nearest(view, typed)
    hint = f" The nearest {'are' if nearest[1:] else 'is'} {', '.join(nearest)}." if nearest else ""
    raise ValueError(f"nothing has the name or label {typed}.{hint} Write a string in double quotes, an IRI in < >.")


def _left_out(bench: Bench, question: Question, name: str) -> str | None:
    """Say why a DL query does not list a name of which its axiom holds. None if it does, or if no cause is known."""

    def listed(other: Question) -> pl.Series:
        result = bench.answers(other)[0]
        return result.table.frame()[result.variables[0]]

    if name in (rows := listed(question)):
        return None
    opening = f"{marked(name)} is not listed, since"
    if question.show != "instances":
        if name in (OWL_THING, OWL_NOTHING):
            return f"{opening} it is one of the {question.show} of every class."
        if name in listed(question._replace(show="equivalents", direct=False)):
            return f"{opening} it is equivalent to the expression. Ask for the equivalents."
    if not question.direct or name not in listed(question._replace(direct=False)):
        return None
    if question.show == "instances":
        classes = bench.quietly("SELECT ?class { ?it a ?class }", it=name).table.frame()["class"]
        between = set(classes) & set(listed(question._replace(show="subclasses")))
    elif name in (hierarchy := bench.hierarchy(False)).unsatisfiable:
        return f"{opening} it is unsatisfiable, and so directly below no class."
    else:
        between = set(rows) & set(
            (hierarchy.ancestors if question.show == "subclasses" else hierarchy.descendants)(name)
        )
    cause = f": {marked(min(between))} lies between" if between else ""
    return f'{opening} it is one of the {question.show}, but not a direct one{cause}. Turn off "direct only" to see it.'


def _explained(
    bench: Bench,
    view: View,
    query: Query | Sparql | None,
    values: Sequence[str | None],
    axiom: str | Unsatisfiable | None,
    number: int,
) -> Json:
    """Lay out the explanation of this `number`, counted from 0, or the last if there are fewer."""
    explained = explanations(bench.workspace, query, values, axiom=axiom, limit=number + 1, labels=Marks())
    return _laid_out(explained[-1], view) | {"number": len(explained) - 1}


def _laid_out(explained: Explained, view: View) -> Json:
    explanation, split = worded_for(explained.explanation, "page"), explained.split
    reasons = explanation.statements
    assertions = [assertion for assertion in explained.assertions if assertion]
    terms = list(
        dict.fromkeys(
            [
                *(end for assertion in assertions for end in assertion[::2] if end),
                *([split.individual] if split else []),
            ]
        )
    )
    texts = [
        explanation.summary,
        *explanation.cases,
        *(step.text for step in explanation.steps),
        *(additions := [" and ".join(facts) for facts in explanation.additions]),
        *(reason.text for reason in reasons),
        *(assertion.name for assertion in assertions),
        *(case.condition for case in (split.cases if split else ())),
    ]
    parts = dict(zip(texts, view.parts(texts), strict=True))

    def plain(text: str) -> str:
        return "".join(part["text"] for part in parts[text])

    shown = dict(zip(terms, view.terms([*terms]), strict=True))
    statements = [
        {
            "parts": [shown[fact.subject], {"text": " is "}, *parts[fact.name]]
            if fact and reason.origin != "stated"
            else parts[reason.text],
            "origin": reason.origin,
            "place": reason.file and str(Place(reason.file, reason.line)),
            "fact": fact and {"subject": fact.subject, "name": plain(fact.name), "target": fact.target},
        }
        for reason, fact in zip(reasons, explained.assertions, strict=True)
    ]
    cases = split and [
        case._asdict() | {"condition": parts[case.condition], "name": plain(case.condition)} for case in split.cases
    ]
    return {
        "verdict": explanation.verdict,
        "summary": parts[explanation.summary],
        "statements": statements,
        "terms": list(shown.values()),
        "sentences": [parts[sentence] for sentence in explanation.cases],
        "steps": [step._asdict() | {"text": parts[step.text]} for step in explanation.steps],
        "additions": [parts[facts] for facts in additions],
        "split": split and split._asdict() | {"cases": cases},
        "minimal": explanation.minimal,
    }
