"""Builds the part of a countermodel that lies around a tuple.

Invariant: the knowledge base with the assumptions so far has a model in which the query has no match. The negative
assertion ¬A(a) is assumed for each class and individual if that keeps it so. If it does not, every such model has A(a).
"""

from collections.abc import Sequence
from dataclasses import replace

from omqa.errors import InconsistentError, Place
from omqa.explain.explanation import Assertion, Reason
from omqa.explain.facts import Facts
from omqa.explain.justification import as_written, nearest_first
from omqa.explain.locality import names_in
from omqa.logic import axioms as ax
from omqa.logic import concepts as co
from omqa.logic.axioms import Statement, definition
from omqa.logic.concepts import Class, ComplementOf, Concept, SomeValuesFrom
from omqa.logic.notation import in_axiom
from omqa.logic.queries import Query
from omqa.logic.terms import is_blank, is_internal
from omqa.normalize.features import Shortcut
from omqa.reasoner.reasoner import Notes, Reasoner

Membership = tuple[str, Concept]

_FACTS, _INDIVIDUALS, _CLASSES, _SUCCESSORS, _SHOWN = 16, 8, 12, 6, 5
_HERE = Place("countermodel")


def around(
    seeds: Sequence[str], query: Query | None, asked: set[str], reasoner: Reasoner, facts: Facts
) -> dict[Reason, Assertion]:
    """Return stated, entailed and chosen assertions near the seeds, under which the Boolean query has no match.

    Without a query, they are only those that hold in every model. `asked` has the classes and properties of interest.
    """
    terms, numbers = facts.database.terms, facts.database.terms.find(seeds)
    usable = facts.about((asked | names_in(reasoner.ontology.statements)) - {co.THING.name})
    near = facts.nearest_first(usable, numbers[numbers >= 0])[:_FACTS]
    near = facts.without_repeats(facts.connected(near, numbers[numbers >= 0]) if seeds else near)
    constants = [c for fact in near.tolist() for c in (facts.subject[fact], facts.target[fact])]
    constants = [c for c in dict.fromkeys([*numbers[numbers >= 0], *constants]) if facts.database.individual[c]]
    names = [name for c in constants if not is_blank(name := terms.strings[int(c)])][:_INDIVIDUALS]

    at_hand = {facts.names[kind] for kind in facts.kind[near[facts.is_class(near)]].tolist()}
    axioms = nearest_first(as_written(reasoner.ontology.statements), asked | at_hand)
    concepts = [p for written in axioms for s in written for c in ax.concepts_of(s.axiom) for p in co.subconcepts(c)]
    classes = [Class(name) for name in sorted(asked.intersection(reasoner.classes))]
    classes += [p for p in concepts if isinstance(p, Class) and not is_blank(p.name) and not is_internal(p.name)]
    classes = [concept for concept in dict.fromkeys(classes) if concept not in (co.THING, co.NOTHING)][:_CLASSES]
    successors = [part for part in concepts if isinstance(part, SomeValuesFrom) and isinstance(part.filler, Class)]
    defined = [definition(concept, _HERE, False) for concept in list(dict.fromkeys(successors))[:_SUCCESSORS]]
    by_name: dict[str, Concept] = {concept.name: concept for concept in classes}
    by_name |= {name: next(iter(ax.concepts_of(statement.axiom))) for name, statement in defined}

    certain: list[Membership] = []
    if by_name and names:
        rows = reasoner.extended(statement for _, statement in defined).instances([*by_name], Notes())
        rows = rows.filter(rows["instance"].is_in(names)).select("instance", "class")
        certain = [(name, by_name[key]) for name, key in rows.iter_rows()]
    undecided: list[Membership] = (
        [(name, concept) for name in names for concept in classes if (name, concept) not in certain] if query else []
    )
    chosen = _unavoidable(undecided, query, reasoner) if query else []

    reasons = dict(zip(facts.stated(near), facts.assertions(near), strict=True))
    stated = {reason.text for reason in reasons}
    for name in names:
        entailed = [
            concept for other, concept in certain if other == name and f"{concept}({in_axiom(name)})" not in stated
        ]
        negated = [concept for other, concept in undecided if other == name and (name, concept) not in chosen][:_SHOWN]
        taken = [concept for other, concept in chosen if other == name] + (
            [ComplementOf(co.union(negated))] if negated else []
        )
        for at, concept in enumerate([*entailed[:_SHOWN], *taken]):
            text = f"{concept if isinstance(concept, Class) else f'({concept})'}({in_axiom(name)})"
            reasons[Reason(text, origin="follows" if at < len(entailed[:_SHOWN]) else "chosen")] = Assertion(
                name, str(concept)
            )
    return reasons


def _unavoidable(undecided: list[Membership], query: Query, reasoner: Reasoner) -> list[Membership]:
    """Return the memberships that must be assumed for the query to fail, when as many as possible are negated."""
    if Shortcut.LEAST_MODEL.holds(reasoner.features):
        return []
    negated, unavoidable = list[Membership](), list[Membership]()
    pending = [undecided] if undecided else []
    while pending:
        batch = pending.pop()
        if _fails(query, reasoner, negated + batch):
            negated += batch
        elif len(batch) == 1:
            unavoidable += batch
        else:
            pending += batch[len(batch) // 2 :], batch[: len(batch) // 2]
    return unavoidable


def _fails(query: Query, reasoner: Reasoner, negated: list[Membership]) -> bool:
    """Decide whether some model has none of these memberships, and no match of the query."""
    assumptions = [Statement(ax.ClassAssertion(ComplementOf(concept), name), _HERE) for name, concept in negated]
    ontology = replace(reasoner.ontology, statements=[*reasoner.ontology.statements, *assumptions])
    try:
        rows = Reasoner(ontology, reasoner.database, reasoner.unique_names).rows(query, notes := Notes())
    except InconsistentError:
        return False
    return not len(rows) and not notes.reasons
