"""The assertions that can be in a conflict, as rows of one table: facts, and the axioms that are about individuals.

Invariant: no two rows say the same, and what is left out bears on no model. An assertion is trusted if any input that
states it is.
"""

from collections.abc import Collection, Iterable
from dataclasses import replace
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from omqa.abox.literals import Literals, objects_of
from omqa.data.arrays import Interner, Ints, Mask, concatenated, factorize, ints, mask_of, offsets_of, pair
from omqa.data.literals import value_keys
from omqa.errors import Place
from omqa.explain.facts import Facts
from omqa.explain.justification import Written, as_written
from omqa.explain.locality import names_in
from omqa.logic import axioms as ax
from omqa.logic.axioms import Axiom, Signature, Statement
from omqa.logic.closed import Closed
from omqa.logic.concepts import ComplementOf, Concept, OneOf, Role, SomeValuesFrom
from omqa.logic.terms import is_literal
from omqa.logic.vocabulary import BOTTOM_PROPERTIES, OWL_NOTHING, OWL_THING
from omqa.reasoner.reasoner import Reasoner
from omqa.store.facts import Store


class Kind(NamedTuple):
    """The predicate of an assertion. A `group` is a SameIndividual or DifferentIndividuals of more than two names."""

    form: Literal["class", "property", "concept", "negative", "same", "different", "group"]
    what: str | Concept | Role | ax.SameIndividual | ax.DifferentIndividuals | None = None

    @property
    def is_binary(self) -> bool:
        return self.form not in ("class", "concept", "group")

    def axiom(self, subject: str, target: str) -> Axiom:
        """Return the assertion about these names as an axiom. Named classes and properties have facts instead."""
        match self:
            case ("negative", Role() as role):
                return ax.negative_assertion(role, subject, target)
            case ("same", _):
                return ax.SameIndividual((subject, target))
            case ("different", _):
                return ax.DifferentIndividuals((subject, target))
            case ("group", ax.SameIndividual() | ax.DifferentIndividuals() as axiom):
                return axiom
        assert isinstance(self.what, Concept)
        return ax.ClassAssertion(self.what, subject)


class Assertions:
    """Row `i` says `kinds[kind[i]]` of `subject[i]` and `target[i]`. The rows are in the order of their kinds.

    A class assertion has its individual at both ends. A group has the dummy constant `nobody`, which is numbered last.
    """

    def __init__(self, reasoner: Reasoner, store: Store, trusted: Collection[str]) -> None:
        """`trusted` has the names of the inputs that are never at fault."""
        self.reasoner, self.database, self.ontology = reasoner, reasoner.database, reasoner.ontology
        self.facts = facts = Facts(self.database, store)
        self.nobody = self.database.size
        said = [(one, _parts(one.axiom)) for one in self.ontology.statements]
        self.axioms: list[Written] = as_written(one for one, parts in said if parts is None)
        self.statements = [one for one, parts in said if parts is not None]
        classes = len(self.database.class_facts)
        kinds = Interner(Kind("class" if i < classes else "property", name) for i, name in enumerate(facts.names))
        more = ints(kinds(parts[0]) for _, parts in said if parts is not None)
        ends = self.database.terms.find([term for _, parts in said if parts is not None for term in parts[1:]])
        ends = np.where(ends < 0, self.nobody, ends)
        self.kinds = kinds.values

        read = facts.about(self._read_names())
        read = read.compress(self.database.individual[facts.subject[read]])
        if self.ontology.left_out is not None:  # the values of the wrong kind for their property have been left out
            is_data = np.array([name in self.ontology.data_properties for name in facts.names], bool)
            is_read = np.array([name in self.ontology.signature.properties for name in facts.names], bool)
            fits = self.database.terms.literal[facts.target[read]] == is_data[facts.kind[read]]
            read = read[fits | ~is_read[facts.kind[read]] | facts.is_class(read)]
        kind, subject, target = (
            np.concatenate(both, dtype=np.int32)
            for both in ((facts.kind[read], more), (facts.subject[read], ends[::2]), (facts.target[read], ends[1::2]))
        )
        pairs, positions = factorize(pair(subject, target, self.nobody + 1))
        keys, self._row_of = factorize(pair(kind, positions, len(pairs)))
        self._sources = np.append(read, len(facts.kind) + np.arange(len(more)))
        self.kind, self.subject, self.target = (np.empty(len(keys), np.int32) for _ in range(3))
        self.kind[self._row_of], self.subject[self._row_of], self.target[self._row_of] = kind, subject, target
        self._offsets = offsets_of(self.kind, len(self.kinds))

        self.trusted = np.zeros(len(keys), bool)
        if trusted:
            segments = np.array([segment.origin.name in trusted for segment in store.segments], bool)
            by_place = np.array([one.place.file in trusted for one in self.statements], bool)
            self.trusted[self._row_of[np.append(segments[store.positions(facts.numbers[read])], by_place)]] = True

    def __len__(self) -> int:
        return len(self.kind)

    def _read_names(self) -> set[str]:
        """Return the classes and properties whose facts can matter.

        A fact that no axiom reads says only that its individual exists, which bears on others if the axioms are not
        local.
        """
        signature = self.ontology.signature
        names = signature.classes | signature.properties | {OWL_THING, OWL_NOTHING, *BOTTOM_PROPERTIES}
        return (
            names if self.reasoner.is_local else names | (set(self.facts.names) - self.ontology.annotation_properties)
        )

    def of_kind(self, kind: int) -> Ints:
        return np.arange(self._offsets[kind], self._offsets[kind + 1])

    def names(self, kinds: Ints) -> set[str]:
        """Return the classes, properties and constants in these kinds."""
        asked = [self.kinds[kind] for kind in kinds.tolist()]
        others = (Statement(kind.axiom("", ""), Place("")) for kind in asked if not isinstance(kind.what, str))
        return {kind.what for kind in asked if isinstance(kind.what, str)} | names_in(others)

    def constants_in(self, axioms: Iterable[Axiom]) -> Mask:
        """Return the constants that the axioms mention, and `nobody`."""
        signature = Signature()
        signature.update(axioms := list(axioms))
        terms, closures = self.database.terms, (axiom for axiom in axioms if isinstance(axiom, Closed))
        closed = (terms.of_keys(value_keys(closure.terms)) for closure in closures)
        numbers = concatenated([terms.find(sorted(signature.constants)), *closed])
        return mask_of(self.nobody + 1, np.append(numbers[numbers >= 0], self.nobody))

    @cached_property
    def rigid(self) -> Mask:
        """The constants for which no other can stand, since an axiom names them or reads their very value."""
        kinds = (kind for kind in self.kinds if kind.form == "concept" or isinstance(kind.what, ax.SameIndividual))
        axioms = [*(one.axiom for written in self.axioms for one in written), *(kind.axiom("", "") for kind in kinds)]
        rigid, database = self.constants_in(axioms), self.database
        if self.ontology.has_rules:
            rigid[:-1] |= database.terms.literal
        few = (group for group in self.reasoner.clausal.axioms.data_values if group.has_finite_cell or group.nominals)
        rigid[objects_of(database, {name for group in few for name in group.properties})] = True
        rigid[concatenated(Literals(self.ontology, database).unknown.values())] = True
        return rigid

    def stating(self, rows: Ints) -> tuple[Ints, list[Axiom]]:
        """Return the store's numbers of the facts that state these assertions, and the axioms that do."""
        (_, sources), facts = self.sources(rows), len(self.facts.kind)
        axioms = [self.statements[source - facts].axiom for source in sources[sources >= facts].tolist()]
        return self.facts.numbers[sources[sources < facts]], axioms

    def sources(self, rows: Ints) -> tuple[Ints, Ints]:
        """Return each of the rows once for each place that states it, and beside it that fact or statement.

        The `facts` are numbered first, and then the `statements`.
        """
        asked = np.flatnonzero(mask_of(len(self), rows)[self._row_of])
        return self._row_of[asked], self._sources[asked]


def _parts(axiom: Axiom) -> tuple[Kind, str, str] | None:
    """Return the kind, the subject and the target of an assertion, or None for any other axiom."""
    match axiom:
        case ax.ClassAssertion(ComplementOf(SomeValuesFrom(role, OneOf((target,)))), subject) if not is_literal(target):
            return Kind("negative", role), subject, target
        case ax.ClassAssertion(concept, subject):
            return Kind("concept", concept), subject, subject
        case ax.SameIndividual(names) | ax.DifferentIndividuals(names) if len(names) > 1:
            if len(members := sorted(set(names))) > 2:
                return Kind("group", replace(axiom, individuals=tuple(members))), "", ""
            return Kind("same" if isinstance(axiom, ax.SameIndividual) else "different"), members[0], members[-1]
    return None
