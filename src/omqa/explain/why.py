"""Chooses the kind of explanation, and puts it together."""

from collections.abc import Sequence
from dataclasses import replace

from omqa.answer.reasoner import Notes, Reasoner
from omqa.data.database import Database
from omqa.errors import InconsistentError, InputError, Place
from omqa.explain import cases, countermodel
from omqa.explain.explanation import Explanation, Reason
from omqa.explain.facts import Facts
from omqa.explain.justification import Justifier
from omqa.formats.document import Document
from omqa.formats.queries.sparql import OPTIONAL, TOP_ROWS
from omqa.logic.graph_patterns import Sparql
from omqa.logic.queries import Atom, EqualityAtom, Query, Variable, answer_variables, terms_of
from omqa.logic.terms import short
from omqa.sparql.claims import Claim


def explain(
    claim: Claim | None, reasoner: Reasoner, database: Database, documents: Sequence[Document], notes: Notes
) -> Explanation:
    """`database` is the data as it was read."""
    for block in claim.query.blocks if claim and isinstance(claim.query, Sparql) else ():
        if block.needs_all not in (None, OPTIONAL, TOP_ROWS):
            cause = f"a row that rests on {block.needs_all} depends on all that is not entailed"
            raise InputError(Place("query"), cause, "Ask about the pattern inside it")
    try:
        if claim is None:
            reasoner.prove_model(notes)
            return Explanation("consistent", "The ontology and the data have a model.")
        holds = claim.decide(reasoner, notes)
    except InconsistentError as error:
        summary = "There is no model, because these contradict each other:"
        return _justified(Explanation("inconsistent", summary), None, error.near, reasoner, Facts(database, documents))
    terms = [*claim.values, *terms_of(_atoms(claim))]
    seeds = list(dict.fromkeys(term for term in terms if isinstance(term, str)))
    row = ", ".join("unbound" if value is None else short(value) for value in claim.values)
    row, facts = f"({row})" if len(claim.values) > 1 else row, Facts(database, documents)
    if holds:
        summary = f"{row} is an answer, because of:" if row else "The query holds, because of:"
        return _justified(Explanation("answer", summary), claim, seeds, reasoner, facts)
    summary, query = f"{row} is not an answer." if row else "The query is not certain.", claim.bound
    if query is not None and (named := answer_variables(query.atoms)):
        query = _with_existential_variables(query)
        if len(reasoner.rows(query, own := Notes())) or own.reasons:
            names, query = ", ".join(f"?{v.name}" for v in named if v.name[0] != " ") or "a path's steps", None
            summary += f" No one named individual does for {names} in every model; a blank node may match others."
    summary += " The query has no match in a model with:" if query else " This is what is known nearby:"
    asked = {atom.name for atom in _atoms(claim) if not isinstance(atom, EqualityAtom)}
    return Explanation("no answer", summary, tuple(countermodel.around(seeds, query, asked, reasoner, facts)))


def _atoms(claim: Claim) -> Sequence[Atom]:
    return claim.query.atoms if isinstance(claim.query, Query) else claim.query.vocabulary


def _justified(
    blank: Explanation, claim: Claim | None, seeds: Sequence[str], reasoner: Reasoner, facts: Facts
) -> Explanation:
    justifier = Justifier(claim, reasoner, facts)
    axioms, needed = justifier.justification(seeds)
    axioms.sort(key=lambda written: (written[0].place.file, written[0].place.line or 0))
    stated = facts.stated(needed)
    order = sorted(range(len(needed)), key=lambda i: (stated[i].file or "", stated[i].line or 0))
    reasons = [Reason(first.text or str(first.axiom), *first.place) for first, *_ in axioms] + [
        stated[i] for i in order
    ]
    minimal = not justifier.in_doubt
    words = cases.in_words(justifier, Justifier(None, reasoner, facts), axioms, needed[order])
    summary = blank.summary if reasons else blank.summary.replace("because of:", "whatever the axioms and facts are.")
    return replace(blank, summary=summary, statements=tuple(reasons), cases=tuple(words), minimal=minimal)


def _with_existential_variables(query: Query) -> Query:
    members = (
        tuple(
            replace(atom, terms=tuple(Variable(t.name, True) if isinstance(t, Variable) else t for t in atom.terms))  # type: ignore[arg-type]
            for atom in member
        )
        for union in query.unions
        for member in union
    )
    return replace(query, unions=(tuple(members),))
