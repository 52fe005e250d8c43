"""A SPARQL query, as the patterns that need reasoning and the algebra around them."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from omqa.logic.axioms import Signature, Statement
from omqa.logic.queries import CQ, Atom, ClassAtom, Query, RoleAtom, Term, Variable, answer_variables
from omqa.logic.vocabulary import (
    EVERY_INDIVIDUAL,
    LIST_PROPERTIES,
    OWL,
    OWL_THING,
    RDF,
    RDFS,
    TYPE,
    is_syntax_class,
    is_syntax_property,
)

BARE = "omqa:/"  # SPARQL's algebra knows absolute IRIs only, so a bare name has this in front while it is there
SUBCLASS, EQUIVALENT, DISJOINT = RDFS + "subClassOf", OWL + "equivalentClass", OWL + "disjointWith"
SUBPROPERTY, EQUIVALENT_PROPERTY, INVERSE = RDFS + "subPropertyOf", OWL + "equivalentProperty", OWL + "inverseOf"
DOMAIN, RANGE, SAME, DIFFERENT = RDFS + "domain", RDFS + "range", OWL + "sameAs", OWL + "differentFrom"
BETWEEN_CLASSES = SUBCLASS, EQUIVALENT, DISJOINT
SCHEMA = (*BETWEEN_CLASSES, SUBPROPERTY, EQUIVALENT_PROPERTY, INVERSE, DOMAIN, RANGE, SAME, DIFFERENT)
KINDS = (
    OWL + "Class",
    RDFS + "Class",
    RDF + "Property",
    *(f"{OWL}{kind}Property" for kind in ("Object", "Datatype", "Annotation")),
)


@dataclass(frozen=True, slots=True)
class Path:
    operator: Literal["^", "/", "|", "*", "+", "?", "!"]
    parts: tuple["Path | str", ...]

    def properties(self) -> Iterator[str]:
        for part in self.parts:
            yield from [part] if isinstance(part, str) else part.properties()


class Triple(NamedTuple):
    subject: Term
    predicate: Term | Path
    object: Term

    @property
    def atom(self) -> Atom | None:
        """None unless it is about individuals, with a named class or property."""
        subject, predicate, target = self
        if predicate == TYPE:
            named = isinstance(target, str) and not is_syntax_class(target)
            return ClassAtom(OWL_THING if target in EVERY_INDIVIDUAL else str(target), (subject,)) if named else None
        if isinstance(predicate, str) and (predicate in LIST_PROPERTIES or not is_syntax_property(predicate)):
            return RoleAtom(predicate, (subject, target))
        return None


Branch = tuple[Triple, ...]


@dataclass(eq=False)
class Block:
    """A union of basic graph patterns, answered as a whole."""

    branches: list[Branch]
    context: Sequence["Block | Values"] = ()  # only the rows that fit some row of each of these matter
    needs_all: str | None = None  # the construct around it that gives wrong rows if one of its own is missing
    probed: bool = False  # under EXISTS, so it is looked up once for each row around it

    @property
    def variables(self) -> list[str]:
        return variables_of(triple for branch in self.branches for triple in branch)


class Values(NamedTuple):
    variable: str
    terms: list[str]


@dataclass
class Sparql:
    form: str = "SELECT"
    pieces: list[str | Block] = field(default_factory=list)  # the text, without its outermost LIMIT and OFFSET
    definitions: list[Statement] = field(default_factory=list)  # of the names that stand for class expressions
    variables: list[str] = field(default_factory=list)  # in order of first occurrence
    selected: list[str] | None = None  # if the query is one block with a list of variables, and no more
    columns: list[str] = field(default_factory=list)  # of any other SELECT
    star: bool = False
    ordered: bool = False
    offset: int = 0
    limit: int | None = None

    @property
    def blocks(self) -> list[Block]:
        return [piece for piece in self.pieces if isinstance(piece, Block)]

    @property
    def triples(self) -> list[Triple]:
        return [triple for block in self.blocks for branch in block.branches for triple in branch]

    @property
    def vocabulary(self) -> list[Atom]:
        """Its atoms, and one for each other use of a class or a property."""
        found, any_term, signature = list[Atom](), Variable(""), Signature()
        for triple in self.triples:
            subject, predicate, target = triple
            found += [atom] if (atom := triple.atom) else []
            if isinstance(predicate, Path):
                signature.properties.update(name for name in predicate.properties() if not is_syntax_property(name))
            elif predicate in SCHEMA and predicate not in (SAME, DIFFERENT):
                for term, classes in ((subject, BETWEEN_CLASSES), (target, (*BETWEEN_CLASSES, DOMAIN, RANGE))):
                    names = signature.classes if predicate in classes else signature.properties
                    names.update([term] if isinstance(term, str) else ())
        for statement in self.definitions:
            signature.add(statement.axiom)
        found += [ClassAtom(name, (any_term,)) for name in sorted(signature.classes)]
        return found + [RoleAtom(name, (any_term, any_term)) for name in sorted(signature.properties)]

    @property
    def plain(self) -> Query | None:
        """The same as unions of conjunctive queries, if it is no more than that."""
        if self.selected is None or self.definitions or not all(triple.atom for triple in self.triples):
            return None
        return query_of(self.blocks[0].branches, self.selected, self.form == "ASK")


def variables_of(triples: Iterable[Triple]) -> list[str]:
    """The names of those that are not existential."""
    terms = dict.fromkeys(term for triple in triples for term in triple)
    return [term.name for term in terms if isinstance(term, Variable) and not term.existential]


def query_of(branches: Iterable[Branch], selected: Sequence[str], boolean: bool = False) -> Query:
    unions: dict[frozenset[Variable], list[CQ]] = {}
    for branch in branches:
        atoms = tuple(atom for triple in branch if (atom := triple.atom))
        unions.setdefault(frozenset(answer_variables(atoms)), []).append(atoms)
    return Query(tuple(selected), tuple(map(tuple, unions.values())), boolean)
