"""Closes classes and properties: their certain instances, with nothing closed, become all that they have.

Invariant: a name is closed only if its instances, and which constants are the same, are proved to be all the certain
ones. Otherwise the names stay open, which loses only answers, and an axiom records that.
"""

import difflib
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import polars as pl

from omqa.data.arrays import Ints, concatenated, distinct, mask_of, pair
from omqa.data.graph import components
from omqa.data.literals import value_keys
from omqa.data.terms import Terms
from omqa.engines.protocol import GaveUp
from omqa.errors import InconsistentError, InputError, OutOfTimeError, Place, UndecidedError
from omqa.formats.lexicon import Kind, Lexicon
from omqa.logic.axioms import Ontology, OtherAxiom, Statement
from omqa.logic.closed import Closed
from omqa.logic.graph_patterns import SAME
from omqa.logic.notation import in_axiom
from omqa.logic.queries import Atom, ClassAtom, EqualityAtom, Query, RoleAtom, Variable
from omqa.logic.support import Support
from omqa.logic.terms import local_name
from omqa.logic.vocabulary import OWL_NOTHING, OWL_THING, TOP_PROPERTIES
from omqa.progress import advance
from omqa.reasoner.reasoner import Notes, Reasoner
from omqa.sparql.schema import Schema, frame_of

PLACE = Place("closed names")

_KINDS: tuple[Kind, ...] = "class", "property"
_S, _O = Variable("s"), Variable("o")


class Name(NamedTuple):
    iri: str
    is_class: bool


def resolved(words: Iterable[str], lexicon: Lexicon) -> list[Name]:
    """Return the classes and properties that local names, prefixed names or IRIs mean, or raise InputError."""
    return list(dict.fromkeys(name for word in words for name in _meanings(word.strip(), lexicon)))


def _meanings(word: str, lexicon: Lexicon) -> list[Name]:
    """A name that is both a class and a property means both."""
    prefix, colon, rest = word.partition(":")
    iris = [word[1:-1] if word.startswith("<") and word.endswith(">") else word]
    if colon and (namespace := lexicon.prefixes.get(prefix, None if prefix else lexicon.default)) is not None:
        iris.append(namespace + rest)
    if not {OWL_THING, OWL_NOTHING, *TOP_PROPERTIES}.isdisjoint(iris) or (
        word in ("Thing", "Nothing") and lexicon.with_local_name(word, "class") in ([], [OWL_THING], [OWL_NOTHING])
    ):
        raise InputError(PLACE, f"{word} is built in, and cannot be closed", "Name a class or property of the input")
    names = [Name(iri, kind == "class") for iri in iris for kind in _KINDS if lexicon.has(iri, kind)]
    names = names or [Name(iri, kind == "class") for kind in _KINDS for iri in lexicon.with_local_name(word, kind)]
    if len(meant := sorted({name.iri for name in names})) > 1:
        listed = ", ".join(f"<{iri}>" for iri in meant[:10])
        raise InputError(PLACE, f"{word} could be {listed}", "Write the one you mean in full")
    if not names:
        known = {name.casefold(): name for kind in _KINDS for name in lexicon.local_names(kind)}
        near = difflib.get_close_matches(local_name(iris[0]).casefold(), known, n=1)
        remedy = f"The nearest is {known[near[0]]}" if near else "Write a local or a prefixed name, or an <IRI>"
        raise InputError(PLACE, f"the knowledge base has no class or property {word}", remedy)
    return names


def closures(reasoner: Reasoner, names: Sequence[Name]) -> list[Statement]:
    """Return an axiom for each name, or none at all if the knowledge base has no model."""
    if not names:
        return []
    advance("closing names")
    notes = Notes()
    try:
        found = _extensions(reasoner, names, notes)
        if not notes.reasons:
            return [Statement(closed, PLACE) for closed in found]
    except InconsistentError:
        return []
    except OutOfTimeError:
        raise
    except UndecidedError as error:
        notes.reasons.append(str(error))
    # The reasons that hold for every question are reported anyway.
    causes = "; ".join(reason for reason in dict.fromkeys(notes.reasons) if reason not in reasoner.clausal.reasons)
    texts = (f"{in_axiom(name.iri)} is closed" + (f", but {causes}" if causes else "") for name in names)
    return [Statement(OtherAxiom(Support.LEFT_OPEN, text), PLACE) for text in texts]


def closed(reasoner: Reasoner, names: Sequence[Name]) -> Reasoner:
    """Return a reasoner in which the names are closed. One that has no model is returned as it is."""
    if not (statements := closures(reasoner, names)):
        return reasoner
    return Reasoner(reasoner.ontology.extended(statements), reasoner.database, reasoner.unique_names)


def opened(ontology: Ontology) -> Ontology:
    """Return the ontology with nothing closed."""
    return replace(ontology, statements=[statement for statement in ontology.statements if statement.place != PLACE])


def _extensions(reasoner: Reasoner, names: Sequence[Name], notes: Notes) -> list[Closed]:
    asked = (ClassAtom(iri, (_S,)) if is_class else RoleAtom(iri, (_S, _O)) for iri, is_class in names)
    tables = [_rows(reasoner, [atom], len(atom.terms), notes) for atom in asked]
    terms, same = reasoner.planner.clausal.given.terms, _same(reasoner, notes)
    representatives = np.arange(len(terms))
    if same:
        groups = components(len(terms), *(terms.of_keys(value_keys(column)) for column in same))
        firsts = np.empty(len(terms), np.int64)
        ranked = np.argsort(terms.blank, kind="stable")[::-1]  # a name stands for the blank nodes that it equals
        firsts[groups[ranked]] = ranked
        representatives = firsts[groups]
    has_rules = reasoner.ontology.has_rules
    return [
        _closure(
            name.iri, [representatives[_numbers(terms, *column)] for column in table], terms, representatives, has_rules
        )
        for name, table in zip(names, tables, strict=True)
    ]


def _rows(reasoner: Reasoner, atoms: Sequence[Atom], width: int, notes: Notes) -> list[tuple[pl.Series, Ints]]:
    """Return the columns of the answers, with blank nodes, each as some terms and positions in those."""
    variables = (_S.name, _O.name)[:width]
    answers = reasoner.coded(Query(variables, ((tuple(atoms),),), False, blanks=frozenset(variables)), notes)
    return [(answers.columns[name].strings, answers.columns[name].numbers) for name in variables]


def _numbers(terms: Terms, strings: pl.Series, positions: Ints) -> Ints:
    return positions if strings is terms.strings else terms.of_keys(value_keys(strings))[positions]


def _same(reasoner: Reasoner, notes: Notes) -> list[pl.Series]:
    """Return two columns of constants that are certainly the same, or none if there can be no such pair."""
    axioms = reasoner.planner.clausal.axioms
    if not (axioms.equating or axioms.same or reasoner.ontology.has_rules):
        return []
    merged = _rows(reasoner, [ClassAtom(OWL_THING, (_S,)), EqualityAtom((_O, _S))], 2, notes)
    by_cases = Schema(reasoner, notes).pairs(SAME, None, None) if _may_choose_mergers(reasoner) else frame_of(())
    return [
        pl.concat([strings.gather(positions), by_cases[name]])
        for (strings, positions), name in zip(merged, "so", strict=True)
    ]


def _may_choose_mergers(reasoner: Reasoner) -> bool:
    """Tell whether some model may make two constants one by a decision."""
    planner = reasoner.planner
    if reasoner.ontology.has_rules or not planner.clausal.axioms.equating:
        return reasoner.ontology.has_rules
    outcome = planner.consult(lambda solver: solver.representatives())
    return isinstance(outcome, GaveUp) or not np.array_equal(*outcome)


def _closure(name: str, columns: list[Ints], terms: Terms, representatives: Ints, beside_rules: bool) -> Closed:
    size = max(len(terms), 1)
    rows = [distinct(columns[0])] if len(columns) == 1 else np.divmod(distinct(pair(*columns, size)), size)  # type: ignore[call-arg]
    others = np.flatnonzero(representatives != np.arange(len(terms)))
    kept = mask_of(len(terms), concatenated([*rows, others, representatives[others]]))
    positions = np.cumsum(kept, dtype=np.int32) - 1
    extension = tuple(positions[column] for column in rows)
    return Closed(name, terms.strings.filter(kept), positions[representatives[kept]], extension, None, beside_rules)
