"""The splitting of a query into factors for the paper's algorithms, which answer patterns of any shape."""

from collections.abc import Sequence

from omqa.engines.width.reduction.normal_form import NormalForm
from omqa.engines.width.rewriting.folding import AnonymousObjects
from omqa.engines.width.rewriting.rewriter import Rewriter
from omqa.engines.width.rewriting.value_cases import by_cases
from omqa.evaluate.factors import Factorizer, Factors
from omqa.evaluate.relations import Relations
from omqa.evaluate.rollup import Shape
from omqa.logic.concepts import Class, Role
from omqa.logic.patterns import Edge, Pattern
from omqa.logic.queries import CQ, Query, RoleAtom, Variable, is_existential
from omqa.logic.terms import is_literal


class PatternFactorizer(Factorizer):
    def __init__(self, normal_form: NormalForm, relations: Relations) -> None:
        super().__init__(normal_form.axioms, normal_form.derived_loops)
        self._normal_form, self._relations, self._anonymous = normal_form, relations, AnonymousObjects(normal_form)

    def by_cases(self, query: Query) -> tuple[Query, bool]:
        return by_cases(query, self._normal_form)

    def covers(self, atom: RoleAtom) -> bool:
        normal_form = self._normal_form
        if any(map(is_existential, atom.terms)):
            return normal_form.is_tree_like(atom.name) and normal_form.roles.is_simple(Role(atom.name))
        return normal_form.unlisted(atom.name) == []

    def _grouped(self, independent: list[CQ]) -> list[CQ]:
        """Keep the parts apart, since together they would have the product of their patterns."""
        return independent

    def _add_role(self, atom: RoleAtom, factors: Factors) -> bool:
        name, terms, role, relations = atom.name, atom.terms, Role(atom.name), self._relations
        linked = any(len(relations.links(below).numbers) for below in relations.roles.transitive_below(role))
        marked = self._normal_form.unlisted(name) != []
        costly = linked or marked or name in self._anonymous.derived or relations.roles.is_chained(role)
        given = isinstance(terms[1], Variable) and any(map(is_literal, self._normal_form.unlisted(name) or ()))
        if costly and not given and any(isinstance(term, str) for term in terms):
            return False
        factors.roles.append(atom)
        if marked:
            factors.marked.add(name)
        if isinstance(loop := self.definitions.loop(role), Class):
            factors.loops[name] = loop.name
        return True

    def _add_shapes(self, variables: list[Variable], shapes: Sequence[Shape], factors: Factors) -> None:
        patterns: list[Pattern] = []
        for shape in shapes:
            rewritten, whole = Rewriter(shape, self._anonymous, self.definitions).patterns()
            factors.inexact |= not whole or not all(self._is_covered(shape, edge) for edge in shape.edges)
            patterns += rewritten
        factors.unions.append((variables, list(dict.fromkeys(patterns))))

    def _is_covered(self, shape: Shape, edge: Edge) -> bool:
        u, name, v = edge
        between_names = u in shape.named and v in shape.named
        return self._normal_form.unlisted(name) == [] if between_names else self._normal_form.is_tree_like(name)
