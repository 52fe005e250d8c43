"""Leaves out the axioms that omqa cannot use in full, so that it answers completely for the rest.

Whether an axiom is used in full can depend on the others and on the data. So the ontology is compiled in rounds. What
is unsupported in itself goes first, since that may be all that was wrong with another axiom: a property is simple again
once an irregular chain is gone.

Invariant: nothing is assumed to be complete. The reasoner that is returned is an ordinary one for the rest.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from omqa.abox.literals import Doubt, Literals, counting_or_comparing
from omqa.data.database import Database
from omqa.deadline import check_time
from omqa.errors import InconsistentError, Place, UndecidedError
from omqa.logic.axioms import Axiom, Ontology, OtherAxiom, Statement
from omqa.logic.rules import Rule
from omqa.logic.support import Support
from omqa.logic.terms import short
from omqa.policy import policy
from omqa.reasoner.reasoner import Reasoner
from omqa.report import count, listing

# These depend on other axioms or on the data, and wait for a round in which nothing before them is left out.
_LATER = (
    {Support.NON_SIMPLE},
    {Support.UNKNOWN_VALUE, Support.TIME_AS_STRING, Support.UNNAMED_TEXT, Support.LARGE_EXPRESSION},
    {Support.LARGE_RANGE, Support.FEW_VALUES},
)


class Supported(NamedTuple):
    reasoner: Reasoner  # its ontology and its database are the rest
    warnings: tuple[str, ...]


def without_unsupported(
    ontology: Ontology, database: Database, unique_names: bool, also: Collection[Axiom] = ()
) -> Supported:
    """Return the reasoner for the rest, and a warning that lists what is left out.

    The axioms in `also` go in any case, and are not listed. Every name stays in the signature.
    """
    left_out: dict[Statement, Support] = {}
    unread = [(one.axiom.construct, one) for one in ontology.statements if isinstance(one.axiom, OtherAxiom)]
    database = _without_wrong_kinds(ontology, database, [one for kind, one in unread if kind == Support.WRONG_KIND])
    doubts = unread
    while True:
        check_time()
        for kind, statement in doubts:
            left_out.setdefault(statement, kind)
        written = {(one.place, one.text) for one in left_out if one.text}  # one axiom may be several statements
        rest = [one for one in ontology.statements if one not in left_out and (one.place, one.text) not in written]
        rest = [one for one in rest if one.axiom not in also] if also else rest
        gone = frozenset(one.axiom for one in set(ontology.statements).difference(rest)).union(also)
        reasoner = Reasoner(replace(ontology, statements=rest, left_out=gone), database, unique_names)
        doubts = list(_blamed(reasoner))
        if not doubts:
            return Supported(reasoner, _listed(left_out))
        first = min(_round_of(kind) for kind, _ in doubts)
        doubts = [(kind, statement) for kind, statement in doubts if _round_of(kind) == first]


def _round_of(kind: Support) -> int:
    return next((number for number, kinds in enumerate(_LATER, 1) if kind in kinds), 0)


def _blamed(reasoner: Reasoner) -> Iterator[Doubt]:
    """Yield the statements of the ontology that are not used in full."""
    ontology, database, clausal = reasoner.ontology, reasoner.database, reasoner.clausal
    doubts = [*clausal.axioms.weakened, *clausal.doubts]
    if clausal.doubts:
        doubts += Literals(ontology, database, reasoner.unique_names).axioms_in_doubt(clausal.axioms)
    if any(kind == Support.LARGE_EXPRESSION for kind, _ in clausal.doubts):
        linked = [name for name in database.role_facts if len(database.links_of([name]))]
        doubts += ((Support.LARGE_EXPRESSION, one) for one in counting_or_comparing(ontology, clausal.axioms, linked))
    if ontology.has_rules and not doubts:
        from omqa.reasoner.rule_closure import rules_in_doubt

        with suppress(InconsistentError):  # and then it is so without any doubt
            doubts += rules_in_doubt(ontology, reasoner.planner.clausal)
    stated, rules = set(ontology.statements) if doubts else (), defaultdict(list)
    for one in ontology.statements:
        if isinstance(one.axiom, Rule):
            rules[one.place].append(one)
    for kind, statement in doubts:
        if statement in stated:
            yield kind, statement
        else:  # what a rule has become quotes the rule
            yield from ((kind, one) for one in rules[statement.place] if (one.text or str(one.axiom)) in str(statement))


def _without_wrong_kinds(ontology: Ontology, database: Database, samples: list[Statement]) -> Database:
    """Drop the facts of which these statements quote one for each property, and that would be used as they stand."""
    words, facts = {word for one in samples for word in str(one.axiom).split()}, {}
    for name in database.role_facts if samples else ():
        if short(name) in words and name in ontology.signature.properties:
            if len(links := database.links_of([name])):
                if database.area(links) > policy().max_listed:
                    raise UndecidedError(f"the links by {short(name)} are too many to sort out those of the wrong kind")
                database = database.listing(links)
            subjects, objects = database.role_facts[name]
            fits = database.terms.literal[objects] == (name in ontology.data_properties)
            facts[name] = subjects[fits], objects[fits]
    if not facts:
        return database
    forms = {
        name: rows
        for name, rows in database.lexical_forms.items()
        if name in ontology.data_properties or name not in facts
    }
    return replace(database.with_role_facts_replaced(facts), lexical_forms=forms)


def _listed(left_out: dict[Statement, Support]) -> tuple[str, ...]:
    by_kind = defaultdict[Support, dict[tuple[Place, str], None]](dict)
    for statement, kind in left_out.items():
        by_kind[kind][statement.place, statement.text or str(statement.axiom)] = None
    if not by_kind:
        return ()
    lines = [f"left out {count(sum(map(len, by_kind.values())), 'axiom')} that cannot be used in full"]
    for kind in (kind for kind in Support if kind in by_kind):
        others = ", with all such facts of the same property" if kind == Support.WRONG_KIND else ""
        lines += [f"  {kind.construct}{others}:", *(f"  {line}" for line in listing(list(by_kind[kind])))]
    return ("\n".join(lines),)
