"""An explanation in the parts that the page lays out: statements with links, cases, and facts to draw."""

from collections.abc import Sequence

from omqa.errors import Place
from omqa.explain.explanation import Explained
from omqa.explain.why import worded_for
from omqa.logic.graph_patterns import Sparql
from omqa.logic.queries import Query
from omqa.logic.terms import is_literal, literal_parts
from omqa.ontologist.coherence import Unsatisfiable
from omqa.result import Literal
from omqa.server.workbench.bench import Bench, Question
from omqa.server.workbench.names import Json, Marks, View
from omqa.services.explanations import explanations
from omqa.services.questions import parse_query, parse_value, term_of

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
    given = [value and (_meant(bench, view, value) if typed else _value(value)) for value in values]
    terms = [term_of(workspace, value) if value else None for value in given]
    if question.show:
        if question.show not in _AXIOMS or len(terms) != 1 or not terms[0]:
            raise ValueError("give one name")
        return of_axiom(bench, view, _AXIOMS[question.show].format(expression=question.text, name=terms[0]), number)
    query = parse_query(workspace, question.text, w3c=question.w3c)
    if isinstance(query, Sparql) and query.form in ("CONSTRUCT", "DESCRIBE"):
        raise ValueError("a triple that CONSTRUCT makes has no explanation; ask the same pattern with SELECT")
    return _explained(bench, view, query, [value or None for value in given], None, number)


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


def _meant(bench: Bench, view: View, typed: str) -> str:
    """Read what the user has entered as a literal, a name or a label."""
    typed = typed.strip()
    value = parse_value(bench.workspace, typed)
    is_known = isinstance(value, Literal) or bench.names.lexicon.has_individual(typed)
    return value if is_known else view.meant(typed) or view.meant(typed.strip("'")) or value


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
        "split": split and split._asdict() | {"cases": cases},
        "minimal": explanation.minimal,
    }
