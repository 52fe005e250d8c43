"""Reads what a user asks, by the names and prefixes of a knowledge base: queries, class expressions and tuples."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cache, partial
from typing import TYPE_CHECKING

from omqa import remedies
from omqa.errors import InputError, Place, warn
from omqa.formats.names import Prefixes, is_literal_token
from omqa.formats.queries import rules
from omqa.formats.results.labels import all_labels
from omqa.logic.graph_patterns import Sparql
from omqa.logic.queries import Query
from omqa.logic.terms import literal, literal_parts
from omqa.logic.vocabulary import is_reserved
from omqa.report import count
from omqa.result import Literal
from omqa.services.workspace import Workspace
from omqa.sparql.algebra import columns_of

if TYPE_CHECKING:
    from omqa.formats.queries.manchester import Manchester
    from omqa.sparql.claims import Claim

_MAX_QUERY = 1_000_000  # characters


def parse_query(
    workspace: Workspace,
    text: str,
    prefixes: Mapping[str, str] | None = None,
    *,
    name: str = "query",
    w3c: bool = False,
    stated: bool = False,
    bindings: Mapping[str, str] | None = None,
) -> Query | Sparql:
    """Parse SPARQL or the rule syntax, and warn of classes and properties that the knowledge base lacks.

    Errors give `name` as their place. `bindings` puts terms in the place of some variables. A query that is
    read as `stated` is for `queries.answer` with the same argument.
    """
    if re.search("[\ud800-\udfff]", text):
        raise InputError(Place(name), "the query is not Unicode", remedies.SURROGATES)
    text, lexicon = text.removeprefix("\ufeff"), (workspace.stated if stated else workspace.assembled).lexicon
    if len(text) > _MAX_QUERY:
        raise InputError(Place(name), f"the query has more than {_MAX_QUERY:,} characters", "Put its data in a file")
    if rules.looks_like_rules(text):
        query = rules.read(text, name, lexicon, prefixes or {}, bindings)
        warn(lexicon.unknown(query.atoms))
        return replace(query, blanks=frozenset(query.variables)) if w3c else query
    from omqa.formats.queries import sparql

    parsed = sparql.read(text, name, {**lexicon.prefixes, **(prefixes or {})}, w3c, bindings, stated)
    warn_of_unknown_names(workspace, parsed, stated)
    return parsed


def warn_of_unknown_names(workspace: Workspace, parsed: Sparql, stated: bool) -> None:
    """Warn of the classes and properties of a query that the knowledge base lacks."""
    lexicon = (workspace.stated if stated else workspace.assembled).lexicon
    atoms = [atom for triple in parsed.triples if (atom := triple.atom)] if stated else parsed.vocabulary
    atoms = [atom for atom in atoms if not is_reserved(atom.name)] if stated else atoms
    atoms = atoms if parsed.plain else [a for a in atoms if a.name not in workspace.assembled.ontology.datatypes]
    warn(lexicon.unknown(atoms))


def manchester(workspace: Workspace, prefixes: Mapping[str, str] | None = None) -> "Manchester":
    """Return a parser of class expressions and axioms in Manchester syntax, in which a label may stand for a name."""
    from omqa.formats.queries.manchester import Manchester

    ontology, database, lexicon, *_ = workspace.assembled
    return Manchester(lexicon, prefixes or {}, ontology, cache(partial(all_labels, database)))


def claim_of(
    workspace: Workspace, query: Query | Sparql, answer: object, prefixes: Mapping[str, str] | None
) -> "Claim":
    """Return the claim that a tuple answers the query. It is one value, several, or a mapping from the variables."""
    from omqa.sparql.claims import Claim

    columns = columns_of(query)
    if isinstance(answer, Mapping):
        if set(answer) != set(columns):
            raise ValueError(f"the query has the answer variables {columns}, the tuple {list(answer)}")
        answer = [answer[name] for name in columns]
    values = list(answer) if isinstance(answer, Iterable) and not isinstance(answer, str) else [answer]
    if len(values) != len(columns):
        raise ValueError(f"the query has {count(len(columns), 'answer variable')}, the tuple {len(values)}")
    return Claim(query, tuple(None if value is None else term_of(workspace, value, prefixes) for value in values))


def term_of(workspace: Workspace, value: object, prefixes: Mapping[str, str] | None = None) -> str:
    """Return the term for a Python value: an IRI, a name, a Literal, an rdflib term, a number or a date."""
    from omqa.formats.queries.given_terms import of_name, of_object

    terms, lexicon = workspace.assembled.database.terms, workspace.assembled.lexicon

    def is_known(iri: str) -> bool:
        return bool(terms.find([iri])[0] >= 0)

    if isinstance(value, Literal):
        datatype = value.datatype and of_name(value.datatype, lexicon, prefixes or {}, is_known)
        return literal(str(value), datatype, value.language)
    return of_object(value) or of_name(str(value), lexicon, prefixes or {}, is_known)


def parse_value(workspace: Workspace, word: str, prefixes: Mapping[str, str] | None = None) -> str:
    """Read a value of a tuple, as a query or a table of results writes it, as a Literal or else as a name."""
    lexicon = workspace.assembled.lexicon
    if is_literal_token(word) and not lexicon.has_individual(word):
        term = Prefixes({**lexicon.prefixes, **(prefixes or {})}).literal(word, Place("tuple"))
        return Literal(*literal_parts(term))
    return word
