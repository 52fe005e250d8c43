"""The clauses of small axioms."""

import pytest

from omqa.logic.axioms import DisjointClasses, EquivalentClasses, Functional, PropertyChain, SubClassOf
from omqa.logic.concepts import (
    NOTHING,
    THING,
    AllValuesFrom,
    Cardinality,
    Class,
    ComplementOf,
    OneOf,
    SomeValuesFrom,
    intersection,
    union,
)
from omqa.logic.support import Support
from omqa.logic.vocabulary import BOTTOM_PROPERTIES
from omqa.normalize.clauses import ANYTHING
from omqa.normalize.has_value import HasValue
from omqa.normalize.roles import plain

from .normal_forms import A, B, C, D, R, S, normalized


def written(*axioms):
    """The clauses beyond those that every ontology has, with X1, X2, … for the fresh atoms."""
    clauses = normalized(*axioms).clauses
    empty = {clauses.atom(NOTHING.name)}
    empty |= {clause.head for clause in clauses.edge_clauses if clause.role.name in BOTTOM_PROPERTIES}
    nodes = [clause for clause in clauses.node_clauses if clause.body.isdisjoint(empty)]
    edges = [clause for clause in clauses.edge_clauses if clause.role.name not in BOTTOM_PROPERTIES]
    names = {atom: name for name, atom in clauses.classes.items() if name in tuple("ABCD")}
    names |= {ANYTHING: "⊤", clauses.atom(THING.name): "Thing"}
    fresh = sorted(set().union(*(body | head for body, head in nodes)) - names.keys())
    names |= {atom: f"X{number}" for number, atom in enumerate(fresh, 1)}

    def atoms(connective, numbers):
        return connective.join(sorted(names[atom] for atom in numbers)) or "⊥"

    def role(one):
        return one.name + ("⁻" if one.inverted else "")

    lines = {f"{atoms(' ⊓ ', body)} ⊑ {atoms(' ⊔ ', head)}" for body, head in nodes}
    lines |= {f"{names[body]} ⊑ ∀{role(edge)}.{names[head]}" for body, edge, head in edges}
    lines |= {f"{names[body]} ⊑ ≤{most} {role(edge)}.{names[filler]}" for body, most, edge, filler in clauses.at_most}
    for one in clauses.existentials:
        least, filler = clauses.numbers.get(one, 1), atoms(" ⊓ ", one.filler - clauses.sorts)
        lines.add(f"{names[one.trigger]} ⊑ ≥{least} {role(plain(one.role))}.{filler}")
    return lines


@pytest.mark.parametrize(
    ("axiom", "expected"),
    [
        (SubClassOf(A, B), {"A ⊑ B"}),
        (SubClassOf(A, A), set()),
        (SubClassOf(A, NOTHING), {"A ⊑ ⊥"}),
        (SubClassOf(intersection([A, B]), union([C, D])), {"A ⊓ B ⊑ C ⊔ D"}),
        (SubClassOf(union([A, B]), C), {"A ⊑ C", "B ⊑ C"}),
        (SubClassOf(A, intersection([B, C])), {"A ⊑ B", "A ⊑ C"}),
        (SubClassOf(ComplementOf(A), B), {"Thing ⊑ A ⊔ B"}),
        (DisjointClasses((A, B)), {"A ⊓ B ⊑ ⊥"}),
        (SubClassOf(A, AllValuesFrom(R, B)), {"A ⊑ ∀r.B"}),
        (SubClassOf(SomeValuesFrom(R, A), B), {"A ⊑ ∀r⁻.B"}),
        (SubClassOf(SomeValuesFrom(R, THING), A), {"⊤ ⊑ ∀r⁻.A"}),
        (SubClassOf(A, SomeValuesFrom(R.inverse(), B)), {"A ⊑ ≥1 r⁻.B"}),
        (SubClassOf(A, SomeValuesFrom(R, union([B, C]))), {"A ⊑ ≥1 r.X1", "X1 ⊑ B ⊔ C"}),
        (SubClassOf(A, Cardinality(R, B, 2, 3)), {"A ⊑ ≥2 r.B", "A ⊑ ≤3 r.B"}),
        (Functional(R), {"Thing ⊑ ≤1 r.⊤"}),
    ],
    ids=lambda value: "" if isinstance(value, set) else str(value),
)
def test_the_clauses_of_one_axiom(axiom, expected):
    assert written(axiom) == expected


def test_a_definition_is_unfolded_only_where_its_class_is_asserted_or_implied():
    clauses = written(EquivalentClasses((A, SomeValuesFrom(R, B))), SubClassOf(C, A))
    assert clauses == {"X1 ⊑ A", "X1 ⊑ ≥1 r.B", "B ⊑ ∀r⁻.A", "C ⊑ X1"}


def test_a_subconcept_that_occurs_twice_gets_one_atom():
    either = union([C, D])
    clauses = written(SubClassOf(A, AllValuesFrom(R, either)), SubClassOf(B, AllValuesFrom(S, either)))
    assert clauses == {"A ⊑ ∀r.X1", "B ⊑ ∀s.X1", "X1 ⊑ C ⊔ D"}


def test_disjoint_classes_take_linearly_many_clauses():
    assert len(normalized(DisjointClasses(tuple(Class(f"A{i}") for i in range(500)))).clauses.node_clauses) < 3 * 500


def test_a_nominal_filler_is_recognised_as_has_value():
    form = normalized(SubClassOf(A, SomeValuesFrom(R, OneOf(("o",)))))
    assert (form.nominals, list(form.values.values())) == ({"o"}, [HasValue(R, "o")])


def test_counting_a_transitive_role_is_weakened_and_says_so():
    counting = SubClassOf(A, Cardinality(R, B, 0, 1))
    form = normalized(PropertyChain((R, R), R), counting)
    assert form.clauses.at_most == []
    assert [(construct, statement.axiom) for construct, statement in form.weakened] == [(Support.NON_SIMPLE, counting)]
