"""Explains a verdict: by justifications if the claim holds or there is no model, and else by a countermodel.

Invariant: the verdict is that of query answering. A row that no justification can account for is refused.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

from omqa.abox.extensions import closures_in
from omqa.data.arrays import Ints
from omqa.data.database import Database
from omqa.errors import InconsistentError, InputError, Place, UndecidedError
from omqa.explain import cases, closures, countermodel
from omqa.explain.explanation import Assertion, Explained, Explanation, Reason
from omqa.explain.facts import Facts
from omqa.explain.justification import Justifier, Written
from omqa.explain.locality import names_in
from omqa.explain.reasons import reason_of
from omqa.formats.queries.sparql import OPTIONAL, TOP_ROWS
from omqa.logic.axioms import Axiom, ClassAssertion, Statement, SubClassOf, definition
from omqa.logic.graph_patterns import Sparql
from omqa.logic.queries import Atom, ClassAtom, EqualityAtom, Query, Variable, answer_variables, terms_of
from omqa.logic.terms import is_literal, short
from omqa.reasoner.reasoner import Notes, Reasoner
from omqa.remedies import Surface, reworded
from omqa.sparql.claims import Claim, Entailed, Provable
from omqa.sparql.dataset import Dataset
from omqa.store.facts import Store

_SOMETHING = "something"


def explain(
    claim: Claim | None, dataset: Dataset, database: Database, store: Store, notes: Notes
) -> Iterator[Explained]:
    """Explain the claim, or without one whether there is a model. `database` is the data as it was read.

    There is one explanation for each justification, or else just one.
    """
    reasoner = dataset.union.reasoner
    for block in claim.query.blocks if claim and isinstance(claim.query, Sparql) else ():
        if block.needs_all not in (None, OPTIONAL, TOP_ROWS):
            cause = f"a row that rests on {block.needs_all} depends on all that is not entailed"
            raise InputError(Place("query"), cause, "Ask about the pattern inside it")
    try:
        if claim is None:
            reasoner.prove_model(notes)
            return iter([Explained(Explanation("consistent", "The ontology and the data have a model."))])
        holds = _decide(claim, dataset, notes)
    except InconsistentError as error:
        summary = "There is no model, because these contradict each other:"
        return _justified(Explanation("inconsistent", summary), None, error.near, reasoner, Facts(database, store))
    terms = [*claim.values, *terms_of(_atoms(claim))]
    seeds = list(dict.fromkeys(term for term in terms if isinstance(term, str)))
    row = ", ".join("unbound" if value is None else short(value) for value in claim.values)
    row, facts = f"({row})" if len(claim.values) > 1 else row, Facts(database, store)
    if holds:
        summary = f"{row} is an answer, because of:" if row else "The query holds, because of:"
        return _justified(Explanation("answer", summary), claim, seeds, reasoner, facts)
    summary, query = f"{row} is not an answer." if row else "The query is not certain.", claim.bound
    if query is not None and (named := answer_variables(query.atoms)):
        query = _with_existential_variables(query)
        trial = Notes()
        if len(reasoner.rows(query, trial)) or trial.reasons:
            unbound, query = ", ".join(f"?{v.name}" for v in named if v.name[0] != " ") or "a path's steps", None
            summary += f" No one named individual does for {unbound} in every model; a blank node may match others."
    summary += " The query has no match in a model with:" if query else " This is what is known nearby:"
    asked = {atom.name for atom in _atoms(claim) if not isinstance(atom, EqualityAtom)}
    model = countermodel.around(seeds, query, asked, reasoner, facts)
    return _refuted(summary, model, closures.hints(claim, seeds, asked, reasoner, facts))


def _decide(claim: Claim, dataset: Dataset, notes: Notes) -> bool:
    """Decide the claim as query answering does, and refuse it if it holds for a reason that no justification has.

    A justification is made of axioms and facts. DESCRIBE and the standard's semantics also match the triples that
    state axioms and declarations, and the latter keeps the named graphs out of the default graph.
    """
    query, reasoner = claim.query, dataset.union.reasoner
    if not isinstance(query, Sparql) or not (query.w3c or query.form == "DESCRIBE"):
        return claim.decide(reasoner, notes)
    if query.w3c and dataset.names:
        cause = "an explanation does not tell the default graph from the named graphs"
        raise InputError(Place("query"), cause, "Use omqa why, which asks about the union of the graphs")
    is_entailed = claim.is_proved(reasoner, Notes(), partly=True)
    holds = claim.decide(dataset, notes)
    if holds and not is_entailed:
        cause = "the row is an answer, but only because a triple states an axiom or a declaration"
        raise InputError(Place("query"), cause, "Look for that triple in the input, or ask why the axiom follows")
    return holds


def explain_axioms(
    axioms: Sequence[Axiom], wording: str, reasoner: Reasoner, facts: Facts, notes: Notes
) -> Iterator[Explained]:
    """Explain why the axioms are entailed or are not, given that there is a model. `wording` is their text."""
    claim, statements = Entailed(tuple(axioms)), [Statement(axiom, Place("query")) for axiom in axioms]
    if claim.is_proved(reasoner, notes):
        seeds = sorted(names_in(statements))
        return _justified(Explanation("answer", f"{wording}, because of:"), claim, seeds, reasoner, facts)
    if notes.reasons:
        raise UndecidedError("the axiom was not proved, but may still follow: " + "; ".join(notes.reasons))
    summary, near = f"It does not follow that {wording}.", dict[Reason, Assertion]()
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


def worded_for(explanation: Explanation, surface: Surface) -> Explanation:
    """Return the explanation with the options that it names in the words of a surface."""
    return replace(explanation, cases=tuple(reworded(sentence, surface) for sentence in explanation.cases))


def _refuted(summary: str, model: dict[Reason, Assertion], hints: tuple[str, ...] = ()) -> Iterator[Explained]:
    return iter([Explained(Explanation("no answer", summary, tuple(model), hints), tuple(model.values()))])


def _atoms(claim: Claim) -> Sequence[Atom]:
    return claim.query.atoms if isinstance(claim.query, Query) else claim.query.vocabulary


def _justified(
    heading: Explanation, claim: Provable | None, seeds: Sequence[str], reasoner: Reasoner, facts: Facts
) -> Iterator[Explained]:
    justifier = Justifier(claim, reasoner, facts)
    return (_worded(heading, justifier, reasoner, seeds, *both) for both in justifier.justifications(seeds))


def _worded(
    heading: Explanation,
    justifier: Justifier,
    reasoner: Reasoner,
    seeds: Sequence[str],
    axioms: list[Written],
    needed: Ints,
) -> Explained:
    """Fill the heading in with one justification, in the order of the files, and with its case distinction."""
    facts = justifier.facts
    axioms.sort(key=lambda written: (bool(closures_in(written)), written[0].place.file, written[0].place.line or 0))
    stated = facts.stated(needed)
    order = sorted(range(len(needed)), key=lambda i: (stated[i].file or "", stated[i].line or 0))
    reasons = [*map(reason_of, axioms), *(stated[i] for i in order)]
    minimal = not justifier.in_doubt
    words, split = cases.in_words(justifier, Justifier(None, reasoner, facts), axioms, needed[order])
    constants = facts.constants(needed)
    individuals = facts.database.terms.decode(constants[facts.database.individual[constants]])
    individuals += [seed for seed in seeds if justifier.claim and not is_literal(seed)]
    if closed := list(closures.in_words(axioms, seeds, individuals)):
        # The closure says more than a case distinction that holds of anything.
        words, split = ([*closed, *words], split) if split and split.grounds else (closed, None)
    summary = (
        heading.summary if reasons else heading.summary.replace("because of:", "whatever the axioms and facts are.")
    )
    drawn = *[None] * len(axioms), *facts.assertions(needed[order])
    return Explained(Explanation(heading.verdict, summary, tuple(reasons), tuple(words), minimal), drawn, split)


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
