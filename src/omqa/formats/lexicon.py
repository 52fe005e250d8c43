"""The names that a knowledge base has, for reading queries against it."""

import re
from collections.abc import Callable, Iterable, Mapping
from functools import cache, partial
from typing import Literal

import numpy as np

from omqa.data.database import Database
from omqa.errors import InputError, Place
from omqa.logic.axioms import Signature
from omqa.logic.queries import Atom, ClassAtom, EqualityAtom, RoleAtom, Term
from omqa.logic.terms import is_internal, is_literal, local_name, short
from omqa.logic.vocabulary import (
    ANNOTATION_PROPERTIES,
    BOTTOM_PROPERTIES,
    EVERY_INDIVIDUAL,
    LIST_PROPERTIES,
    OWL_NOTHING,
    OWL_THING,
    STANDARD_PREFIXES,
    TOP_PROPERTIES,
    TYPE,
    is_syntax_class,
    is_syntax_property,
)

Kind = Literal["class", "property", "individual"]


class Lexicon:
    def __init__(
        self, signature: Signature, database: Database, prefixes: Mapping[str, str], default: str | None
    ) -> None:
        """Gather the names. `default` is the namespace of the prefix `:` in the .omq and .kx files."""
        self._database, self.default = database, default
        self.prefixes = {**prefixes, **STANDARD_PREFIXES}
        self._names: dict[Kind, set[str]] = {
            "class": {*signature.classes, *database.class_facts},
            "property": {*signature.properties, *database.role_facts},
        }
        self._by_local_name = cache(partial(_grouped, self._names, local_name))
        self._by_folded_name = cache(partial(_grouped, self._names, lambda iri: _folded(local_name(iri))))

    def bare(self, name: str, kind: Kind, place: Place) -> str:
        """Return the one IRI with this local name, or if there is none a new one in the default namespace."""
        if len(iris := self.with_local_name(name, kind)) > 1:
            listed = ", ".join(f"<{iri}>" for iri in iris[:10]) + (f" and {len(iris) - 10:,} more" if iris[10:] else "")
            raise InputError(place, f"the {kind} {name} could be {listed}", "Write the one you mean in full")
        return iris[0] if iris else (self.default or "") + name

    def with_local_name(self, name: str, kind: Kind) -> list[str]:
        """Return the IRIs with this local name. If one is bare or in the default namespace, return only that."""
        iris = sorted(iri for iri in self._ending_in(name, kind) if local_name(iri) == name)
        return [exact for exact in (name, (self.default or "") + name) if exact in iris][:1] or iris

    def local_names(self, kind: Kind) -> list[str]:
        """Return the local names of the classes, or of the properties."""
        return sorted(map(local_name, self._names.get(kind, ())))

    def has(self, iri: str, kind: Kind) -> bool:
        if kind != "individual":
            return iri in self._names[kind]
        return (number := self._database.terms.find([iri])[0]) >= 0 and bool(self._database.individual[number])

    def has_individual(self, name: str) -> bool:
        return bool(self.with_local_name(name, "individual"))

    def anything(self, name: str, place: Place) -> str:
        """Return the individual with this local name, or else the class or property."""
        kinds: list[Kind] = [kind for kind in self._names if name in self._by_local_name(kind)]
        return self.bare(name, "individual" if not kinds or self.has_individual(name) else kinds[0], place)

    def like(self, name: str, kind: Kind) -> str | None:
        """Return the local name that differs from this one at most in letter case and spacing, if there is just one."""
        similar = set(map(local_name, self._by_folded_name(kind).get(_folded(name), ())))
        return name if name in similar else similar.pop() if len(similar) == 1 else None

    def unknown(self, atoms: Iterable[Atom]) -> list[str]:
        """Return a warning for each class or property that nothing mentions, and for a variable without its `?`."""
        warnings = []
        for atom in atoms:
            if isinstance(atom, ClassAtom | RoleAtom) and not is_internal(atom.name):
                warnings.append(self.warning(atom.name, "class" if isinstance(atom, ClassAtom) else "property"))
            constants = (term for term in atom.terms if isinstance(term, str) and not is_literal(term))
            warnings += (self._no_variable(term, isinstance(atom, EqualityAtom)) for term in constants)
        return list(dict.fromkeys(filter(None, warnings)))

    def warning(self, name: str, kind: Kind) -> str | None:
        if name in self._names[kind] or name in _BUILT_IN:
            return None
        if name in self._names[other := _OTHER[kind]]:
            return f"<{name}> is a {other}, and no axiom or fact has it as a {kind}"
        return f"no axiom or fact mentions the {kind} <{name}>{self._nearest(name, kind)}"

    def confusable(self) -> list[str]:
        """Return a warning if one file writes a name bare and another gives it a namespace."""
        for kind in ("class", "property"):
            names = self._names[kind]
            for iri in sorted(names):
                if iri != (local := local_name(iri)) and local in names and iri not in _BUILT_IN:
                    remedy = f"declare prefix : <{iri.removesuffix(local)}> in the file that writes it bare"
                    return [f"the {kind} {local} is not <{iri}>; if they are meant as one, {remedy}"]
        return []

    def _no_variable(self, constant: str, in_head: bool) -> str | None:
        """Return a warning for a name that no individual has, and that looks like a variable without its `?`."""
        name = constant.removeprefix(self.default or "")
        if not re.fullmatch(r"\w+" if in_head else "[u-zA-Z][0-9]?", name) or self.has_individual(name):
            return None
        return f"{name} is read as an individual; for a variable, write ?{name}"

    def _nearest(self, name: str, kind: Kind) -> str:
        import difflib

        if name in self._by_local_name(_OTHER[kind]):
            return f"; {name} is a {_OTHER[kind]}"
        by_local = {local_name(iri).lower(): iri for iri in sorted(self._names[kind])}
        close = difflib.get_close_matches(local_name(name).lower(), by_local, n=1)
        return f"; the nearest is <{by_local[close[0]]}>" if close else ""

    def _ending_in(self, name: str, kind: Kind) -> Iterable[str]:
        if kind == "individual":
            terms = self._database.terms
            ending = terms.where(lambda strings: strings.str.ends_with(name))
            return terms.decode(np.flatnonzero(ending & ~terms.literal & ~terms.blank))
        return self._by_local_name(kind).get(name, ())


_BUILT_IN = {OWL_THING, OWL_NOTHING} | BOTTOM_PROPERTIES | ANNOTATION_PROPERTIES
_OTHER: dict[Kind, Kind] = {"class": "property", "property": "class"}
_DATA_ONLY = "Name a class or a property of individuals, or ask in SPARQL"


def _grouped(names: Mapping[Kind, set[str]], key: Callable[[str], str], kind: Kind) -> dict[str, list[str]]:
    groups: dict[str, list[str]] = {}
    for iri in names[kind]:
        groups.setdefault(key(iri), []).append(iri)
    return groups


def _folded(name: str) -> str:
    return re.sub(r"[\s_-]", "", name.casefold())


def class_atom(name: Term, term: Term, place: Place) -> ClassAtom:
    if not isinstance(name, str):
        raise InputError(place, "a variable or a class expression in the place of a class is not supported", _DATA_ONLY)
    if is_literal(name) or is_syntax_class(name):
        raise InputError(place, f"{short(name)} is not a class of individuals", _DATA_ONLY)
    return ClassAtom(OWL_THING if name in EVERY_INDIVIDUAL else name, (term,))


def binary_atom(name: str, subject: Term, target: Term, place: Place) -> Atom:
    if name == TYPE:
        return class_atom(target, subject, place)
    if (is_syntax_property(name) and name not in LIST_PROPERTIES) or name in TOP_PROPERTIES:
        raise InputError(place, f"a query on {short(name)} is not supported", _DATA_ONLY)
    return RoleAtom(name, (subject, target))
