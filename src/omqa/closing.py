"""Closes classes and properties: their certain instances, with nothing closed, become all that they have.

Invariant: a name is closed only if its instances, and which constants are the same, are proved to be all the certain
ones. Otherwise the names stay open, which loses only answers, and an axiom records that.
"""

import difflib
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from omqa.data.arrays import Ints, concatenated, distinct, mask_of, pair
from omqa.data.coded import Codes
from omqa.data.graph import components
from omqa.data.literals import value_keys
from omqa.data.terms import Terms
from omqa.errors import InconsistentError, InputError, OutOfTimeError, Place, UndecidedError
from omqa.formats.lexicon import Kind, Lexicon
from omqa.logic.axioms import Ontology, OtherAxiom, Statement
from omqa.logic.closed import Closed
from omqa.logic.notation import in_axiom
from omqa.logic.queries import ClassAtom, Query, RoleAtom, Variable
from omqa.logic.support import Support
from omqa.logic.terms import internal, local_name
from omqa.logic.vocabulary import OWL_NOTHING, OWL_THING, TOP_PROPERTIES
from omqa.progress import advance
from omqa.reasoner.assertions import equalities_of
from omqa.reasoner.reasoner import Notes, Reasoner

PLACE = Place("closed names")

_KINDS: tuple[Kind, ...] = "class", "property"
_ITSELF = internal("itself")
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
    tables = [_rows(reasoner, atom, notes) for atom in asked]
    terms = reasoner.planner.clausal.given.terms
    representatives = np.arange(len(terms))
    if not np.array_equal(*(same := _same(reasoner, terms, notes))):
        groups, firsts = components(len(terms), *same), np.empty(len(terms), np.int64)
        ranked = np.argsort(terms.blank, kind="stable")[::-1]  # a name stands for the blank nodes that it equals
        firsts[groups[ranked]] = ranked
        representatives = firsts[groups]
    extensions = ([representatives[_numbers(terms, column)] for column in table] for table in tables)
    return [
        _closure(name.iri, columns, terms, representatives, reasoner.ontology.has_rules)
        for name, columns in zip(names, extensions, strict=True)
    ]


def _rows(reasoner: Reasoner, atom: ClassAtom | RoleAtom, notes: Notes) -> list[Codes]:
    """Return the columns of the certain instances of an atom, with the blank nodes."""
    variables = (_S.name, _O.name)[: len(atom.terms)]
    answers = reasoner.coded(Query(variables, (((atom,),),), False, blanks=frozenset(variables)), notes)
    return [answers.columns[name] for name in variables]


def _numbers(terms: Terms, column: Codes) -> Ints:
    if column.strings is terms.strings:
        return column.numbers
    return terms.of_keys(value_keys(column.strings))[column.numbers]


def _same(reasoner: Reasoner, terms: Terms, notes: Notes) -> tuple[Ints, Ints]:
    """Return pairs of terms that connect those which are certainly the same."""
    if not reasoner.ontology.has_rules and (equalities := equalities_of(reasoner.planner, notes)):
        representatives, is_doubtful = equalities
        if not is_doubtful.any():
            return np.arange(len(representatives)), representatives
    # With a loop of a fresh property at each individual, its certain pairs are the certain equalities.
    individuals = np.flatnonzero(reasoner.database.individual).astype(np.int32)
    database = reasoner.database.with_facts({}, {_ITSELF: (individuals, individuals)})
    one, other = _rows(Reasoner(reasoner.ontology, database, reasoner.unique_names), RoleAtom(_ITSELF, (_S, _O)), notes)
    return _numbers(terms, one), _numbers(terms, other)


def _closure(name: str, columns: list[Ints], terms: Terms, representatives: Ints, beside_rules: bool) -> Closed:
    size = max(len(terms), 1)
    rows = (
        [distinct(columns[0])] if len(columns) == 1 else np.divmod(distinct(pair(columns[0], columns[1], size)), size)
    )
    others = np.flatnonzero(representatives != np.arange(len(terms)))
    kept = mask_of(len(terms), concatenated([*rows, others, representatives[others]]))
    positions = np.cumsum(kept, dtype=np.int32) - 1
    extension = tuple(positions[column] for column in rows)
    return Closed(name, terms.strings.filter(kept), positions[representatives[kept]], extension, None, beside_rules)
