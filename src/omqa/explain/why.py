"""Chooses the kind of explanation, and puts it together."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

from omqa.data.arrays import Ints
from omqa.data.database import Database
from omqa.errors import InconsistentError, InputError, Place, UndecidedError
from omqa.explain import cases, countermodel
from omqa.explain.explanation import Assertion, Explanation, Reason
from omqa.explain.facts import Facts
from omqa.explain.justification import Justifier, Written, names_in
from omqa.formats import names
from omqa.formats.document import Document
from omqa.formats.queries.sparql import OPTIONAL, TOP_ROWS
from omqa.logic.axioms import Axiom, ClassAssertion, Statement, SubClassOf, definition
from omqa.logic.graph_patterns import Sparql
from omqa.logic.queries import Atom, ClassAtom, EqualityAtom, Query, Variable, answer_variables, terms_of
from omqa.logic.terms import LABELS, local_name, short
from omqa.reasoner.reasoner import Notes, Reasoner
from omqa.sparql.claims import Claim, Entailed, Provable

_SOMETHING = "something"


def explain(
    claim: Claim | None, reasoner: Reasoner, database: Database, documents: Sequence[Document], notes: Notes
) -> Iterator[Explanation]:
    """One, or each that has other grounds. `database` is the data as it was read."""
    for block in claim.query.blocks if claim and isinstance(claim.query, Sparql) else ():
        if block.needs_all not in (None, OPTIONAL, TOP_ROWS):
            cause = f"a row that rests on {block.needs_all} depends on all that is not entailed"
            raise InputError(Place("query"), cause, "Ask about the pattern inside it")
    try:
        if claim is None:
            reasoner.prove_model(notes)
            return iter([Explanation("consistent", "The ontology and the data have a model.")])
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
            unbound, query = ", ".join(f"?{v.name}" for v in named if v.name[0] != " ") or "a path's steps", None
            summary += f" No one named individual does for {unbound} in every model; a blank node may match others."
    summary += " The query has no match in a model with:" if query else " This is what is known nearby:"
    asked = {atom.name for atom in _atoms(claim) if not isinstance(atom, EqualityAtom)}
    return _refuted(summary, countermodel.around(seeds, query, asked, reasoner, facts))


def explain_axioms(
    axioms: Sequence[Axiom], said: str, reasoner: Reasoner, facts: Facts, notes: Notes
) -> Iterator[Explanation]:
    """As `explain`, of a knowledge base that has a model. `said` is their text."""
    claim, statements = Entailed(tuple(axioms)), [Statement(axiom, Place("query")) for axiom in axioms]
    if claim.is_proved(reasoner, notes):
        seeds = sorted(names_in(statements))
        return _justified(Explanation("answer", f"{said}, because of:"), claim, seeds, reasoner, facts)
    if notes.reasons:
        raise UndecidedError("the axiom was not proved, but may still follow: " + "; ".join(notes.reasons))
    summary, near = f"It does not follow that {said}.", dict[Reason, Assertion]()
    match axioms:
        case [SubClassOf(sub, sup)] | [ClassAssertion(sup, sub)]:
            name, defined = definition(sup, Place("query"), False)
            given = [Statement(ClassAssertion(sub, _SOMETHING), Place("query"))] if not isinstance(sub, str) else []
            seed = sub if isinstance(sub, str) else _SOMETHING
            query = Query((), (((ClassAtom(name, (seed,)),),),), boolean=True)
            # Keys, rules and unique names apply to the new individual, as they do not to an object that has no name.
            with suppress(InconsistentError, InputError):
                extended = reasoner.extended([defined, *given])
                if not len(extended.rows(query, Notes())):
                    facts = facts.among(extended.database)
                    near = countermodel.around([seed], query, names_in(statements), extended, facts)
                    summary += f" If {_SOMETHING} is {sub}, it need not be {sup}" if given else " It fails"
                    summary += ", as in a model with:"
    return _refuted(summary, near)


def _refuted(summary: str, model: dict[Reason, Assertion]) -> Iterator[Explanation]:
    return iter([Explanation("no answer", summary, tuple(model), _assertions=tuple(model.values()))])


def _atoms(claim: Claim) -> Sequence[Atom]:
    return claim.query.atoms if isinstance(claim.query, Query) else claim.query.vocabulary


def _justified(
    blank: Explanation, claim: Provable | None, seeds: Sequence[str], reasoner: Reasoner, facts: Facts
) -> Iterator[Explanation]:
    justifier = Justifier(claim, reasoner, facts)
    return (_worded(blank, justifier, reasoner, *found) for found in justifier.justifications(seeds))


def _worded(
    blank: Explanation, justifier: Justifier, reasoner: Reasoner, axioms: list[Written], needed: Ints
) -> Explanation:
    facts = justifier.facts
    axioms.sort(key=lambda written: (written[0].place.file, written[0].place.line or 0))
    stated = facts.stated(needed)
    order = sorted(range(len(needed)), key=lambda i: (stated[i].file or "", stated[i].line or 0))
    reasons = [*(Reason(text_of(written), *written[0].place) for written in axioms), *(stated[i] for i in order)]
    minimal = not justifier.in_doubt
    words, split = cases.in_words(justifier, Justifier(None, reasoner, facts), axioms, needed[order])
    summary = blank.summary if reasons else blank.summary.replace("because of:", "whatever the axioms and facts are.")
    drawn = *[None] * len(axioms), *facts.assertions(needed[order])
    return Explanation(blank.verdict, summary, tuple(reasons), tuple(words), minimal, drawn, split)


def text_of(written: Written) -> str:
    """The reader's own text has names, where labels may be wanted."""
    if not written[0].text:
        return str(written[0].axiom)
    labels = {local_name(name): short(name) for name in names_in(written) if name in LABELS.get()}

    def labelled(token: re.Match[str]) -> str:
        return labels.get(local_name(token[0].strip("<>")), token[0]) if token[0][0] not in '"?' else token[0]

    return re.sub(rf"{names.STRING}|\??{names.NAME}", labelled, written[0].text) if labels else written[0].text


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
