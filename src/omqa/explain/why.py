"""Explains a verdict: by justifications if the claim holds or there is no model, and else by a countermodel.

Invariant: the verdict is that of query answering. A row that no justification can account for is refused.
"""

import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from itertools import islice

from omqa.abox.extensions import closures_in
from omqa.data.arrays import Ints
from omqa.data.database import Database
from omqa.deadline import check_time, seconds_left, time_limit
from omqa.errors import InconsistentError, InputError, Place, UndecidedError
from omqa.explain import cases, closures, countermodel, wording
from omqa.explain.explanation import NO_MODEL, Assertion, Explained, Explanation, Reason, Step
from omqa.explain.facts import Facts
from omqa.explain.goals import Membership, rolled_up
from omqa.explain.justification import Justifier, Written
from omqa.explain.locality import names_in
from omqa.explain.missing import Abduction
from omqa.explain.reasons import reason_of
from omqa.explain.steps import Argument
from omqa.formats.queries.sparql import OPTIONAL, TOP_ROWS
from omqa.logic.axioms import Axiom, ClassAssertion, Statement, SubClassOf, definition
from omqa.logic.graph_patterns import Sparql
from omqa.logic.queries import Atom, ClassAtom, EqualityAtom, Query, Variable, answer_variables, terms_of
from omqa.logic.terms import is_literal, short
from omqa.policy import policy
from omqa.reasoner.reasoner import Notes, Reasoner
from omqa.remedies import Surface, reworded
from omqa.sparql.claims import Claim, Entailed, Provable
from omqa.sparql.dataset import Dataset
from omqa.store.facts import Store

_SOMETHING = "something"
_Additions = tuple[tuple[str, ...], ...]


def explain(
    claim: Claim | None, dataset: Dataset, database: Database, store: Store, notes: Notes
) -> Iterator[Explained]:
    """Explain the claim, or without one whether there is a model. `database` is the data as it was read.

    There is one explanation for each justification, or else just one.
    """
    reasoner, start = dataset.union.reasoner, time.monotonic()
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
        return _justified(Explanation("inconsistent", NO_MODEL), "", None, error.near, reasoner, Facts(database, store))
    terms = [*claim.values, *terms_of(_atoms(claim))]
    seeds = list(dict.fromkeys(term for term in terms if isinstance(term, str)))
    row = ", ".join("unbound" if value is None else short(value) for value in claim.values)
    row, facts = f"({row})" if len(claim.values) > 1 else row, Facts(database, store)
    said, query = wording.of_claim(claim), claim.bound
    if holds:
        clause = said or (f"{row} is an answer" if row else "the query holds")
        summary = f"{said}, and so {row} is an answer" if said and row else clause
        heading = Explanation("answer", f"{wording.opening(summary)}, because of:")
        return _justified(heading, clause, claim, seeds, reasoner, facts)
    summary = f"{row} is not an answer." if row else "The query is not certain."
    if said:
        summary = f"It does not follow that {said}." + (f" So {summary}" if row else "")
    rest = ""
    if query is not None and (named := answer_variables(query.atoms)):
        query = _with_existential_variables(query)
        trial = Notes()
        if len(reasoner.rows(query, trial)) or trial.reasons:
            unbound, query = ", ".join(f"?{v.name}" for v in named if v.name[0] != " ") or "a path's steps", None
            rest = f" No one named individual does for {unbound} in every model; a blank node may match others."
    rest += " The query has no match in a model with:" if query else " This is what is known nearby:"
    asked = {atom.name for atom in _atoms(claim) if not isinstance(atom, EqualityAtom)}
    model = countermodel.around(seeds, query, asked, reasoner, facts)
    hints = closures.hints(claim, seeds, asked, reasoner, facts)
    gap, additions = _missing(claim, rolled_up(claim.bound), reasoner, start)
    return _refuted(summary + gap + rest, model, hints, additions)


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
    axioms: Sequence[Axiom], said: str, reasoner: Reasoner, facts: Facts, notes: Notes
) -> Iterator[Explained]:
    """Explain why the axioms are entailed or are not, given that there is a model. `said` is their text."""
    start = time.monotonic()
    claim, statements = Entailed(tuple(axioms)), [Statement(axiom, Place("query")) for axiom in axioms]
    if claim.is_proved(reasoner, notes):
        seeds = sorted(names_in(statements))
        return _justified(
            Explanation("answer", f"{wording.opening(said)}, because of:"), said, claim, seeds, reasoner, facts
        )
    if notes.reasons:
        raise UndecidedError("the axiom was not proved, but may still follow: " + "; ".join(notes.reasons))
    summary, near = f"It does not follow that {said}.", dict[Reason, Assertion]()
    additions: _Additions = ()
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
                    if not given:
                        gap, additions = _missing(claim, [[Membership(seed, sup)]], reasoner, start)
                        summary += gap
                    summary += f" If {_SOMETHING} is {sub}, it need not be {sup}" if given else " It fails"
                    summary += ", as in a model with:"
    return _refuted(summary, near, (), additions)


@contextmanager
def _elaborating(start: float) -> Iterator[None]:
    """Give the block as long as has passed since `start`, and go on without what it does not finish or cannot ask."""
    seconds, left = max(policy().elaboration_seconds, time.monotonic() - start), seconds_left()
    with suppress(UndecidedError, InputError), time_limit(seconds if left is None else min(seconds, left / 2)):
        yield
    check_time()


def _missing(
    claim: Provable, goals: list[list[Membership]], reasoner: Reasoner, start: float
) -> tuple[str, _Additions]:
    """Return a sentence on what the claim lacks, unless that only repeats it, and facts that would give it."""
    gaps, additions = list[Membership](), list[tuple[str, ...]]()
    # A new fact would change the closure of a name, and so take entailments away.
    if goals and not closures_in(reasoner.ontology.statements):
        with _elaborating(start), suppress(InconsistentError):
            abduction = Abduction(claim, goals, reasoner)
            gaps = abduction.gaps()
            for addition in islice(abduction.additions(), policy().addition_limits[2]):
                additions.append(tuple(map(wording.as_fact, addition)))
    is_news = gaps and set(gaps) != {goal for member in goals for goal in member}
    sentence = f" Nothing shows that {', or that '.join(map(wording.of_membership, gaps))}." if is_news else ""
    return sentence, tuple(additions)


def worded_for(explanation: Explanation, surface: Surface) -> Explanation:
    """Return the explanation with the options that it names in the words of a surface."""
    return replace(explanation, cases=tuple(reworded(sentence, surface) for sentence in explanation.cases))


def _refuted(
    summary: str, model: dict[Reason, Assertion], hints: tuple[str, ...], additions: _Additions
) -> Iterator[Explained]:
    explanation = Explanation("no answer", summary, tuple(model), hints, additions=additions)
    return iter([Explained(explanation, tuple(model.values()))])


def _atoms(claim: Claim) -> Sequence[Atom]:
    return claim.query.atoms if isinstance(claim.query, Query) else claim.query.vocabulary


def _justified(
    heading: Explanation, clause: str, claim: Provable | None, seeds: Sequence[str], reasoner: Reasoner, facts: Facts
) -> Iterator[Explained]:
    """Yield an explanation for each justification. `clause` says the claim."""
    justifier, start = Justifier(claim, reasoner, facts), time.monotonic()
    for axioms, needed in justifier.justifications(seeds):
        yield _worded(heading, clause, justifier, reasoner, seeds, axioms, needed, start)
        start = time.monotonic()


def _worded(
    heading: Explanation,
    clause: str,
    justifier: Justifier,
    reasoner: Reasoner,
    seeds: Sequence[str],
    axioms: list[Written],
    needed: Ints,
    start: float,
) -> Explained:
    """Fill the heading in with one justification, in the order of the files, with its cases and its steps."""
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
    steps: tuple[Step, ...] = ()
    if not any(map(closures_in, axioms)):
        with _elaborating(start):
            steps = Argument(Justifier(justifier.claim, reasoner, facts), reasoner, axioms, needed[order]).steps(clause)
    if split and not any(step.depth for step in steps):  # the sentences have cases that the steps pass over
        steps = ()
    return Explained(Explanation(heading.verdict, summary, tuple(reasons), tuple(words), minimal, steps), drawn, split)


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
