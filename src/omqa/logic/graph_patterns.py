"""A SPARQL query, as the patterns that need reasoning and the algebra around them."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from omqa.errors import Place
from omqa.logic.axioms import Axiom, Signature, Statement, SubClassOf, concepts_of
from omqa.logic.concepts import THING, AllValuesFrom, Cardinality, Class, Concept, SomeValuesFrom, subconcepts
from omqa.logic.queries import CQ, ClassAtom, Query, RoleAtom, Term, Variable, answer_variables
from omqa.logic.terms import internal, is_internal
from omqa.logic.vocabulary import (
    EVERY_INDIVIDUAL,
    LIST_PROPERTIES,
    OWL,
    OWL_THING,
    RDF,
    RDFS,
    TYPE,
    is_datatype,
    is_syntax_class,
    is_syntax_property,
)

SUBCLASS, EQUIVALENT, DISJOINT = RDFS + "subClassOf", OWL + "equivalentClass", OWL + "disjointWith"
SUBPROPERTY, EQUIVALENT_PROPERTY, INVERSE = RDFS + "subPropertyOf", OWL + "equivalentProperty", OWL + "inverseOf"
DOMAIN, RANGE, SAME, DIFFERENT = RDFS + "domain", RDFS + "range", OWL + "sameAs", OWL + "differentFrom"
BETWEEN_CLASSES = SUBCLASS, EQUIVALENT, DISJOINT
SCHEMA = (*BETWEEN_CLASSES, SUBPROPERTY, EQUIVALENT_PROPERTY, INVERSE, DOMAIN, RANGE, SAME, DIFFERENT)
KINDS = (
    OWL + "Ontology",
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


@dataclass(frozen=True)
class Template:
    """A class expression, or axioms. In them `HOLE + name` stands for a variable that ranges over names."""

    value: Concept | tuple[Axiom, ...]
    variables: tuple[str, ...]
    place: Place

    @property
    def signature(self) -> Signature:
        signature = Signature()
        for axiom in self.value if isinstance(self.value, tuple) else [SubClassOf(self.value, THING)]:
            signature.add(axiom)
        return signature


HOLE = internal("?")  # no IRI holds a NUL
ENTAILED = internal("entailed")  # the subject and the predicate of a triple whose object has axioms


class Triple(NamedTuple):
    subject: Term | Template
    predicate: Term | Path
    object: Term | Template

    @property
    def atom(self) -> ClassAtom | RoleAtom | None:
        """The atom that it states, or None unless it is about individuals and has a named class or property."""
        subject, predicate, target = self
        if isinstance(subject, Template) or isinstance(target, Template):
            return None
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
    needs_all: str | None = None  # the construct around it that gives wrong rows if one of its own is missing
    counted: bool = False  # does it matter how many of its branches give a row?
    standard: bool = False  # is a row there once for each way to match its blank nodes, as in the standard?
    blanks: frozenset[str] = frozenset()  # the variables that match the blank nodes of the data

    @property
    def variables(self) -> list[str]:
        return variables_of(triple for branch in self.branches for triple in branch)


@dataclass(frozen=True)
class Call:
    name: str  # a keyword in capitals, a sign, or an <IRI>
    arguments: Sequence["Expression"]


@dataclass(frozen=True)
class Chain:
    """Binary operators, applied from left to right."""

    first: "Expression"
    rest: Sequence[tuple[str, "Expression"]]


@dataclass(frozen=True)
class Exists:
    pattern: "Group"
    variables: Sequence[str]  # all that occur in it


Expression = Term | Call | Chain | Exists


@dataclass(frozen=True)
class Aggregate:
    name: str
    argument: Expression | None  # None is *
    distinct: bool
    separator: str


@dataclass(frozen=True)
class Values:
    variables: Sequence[str]
    rows: Sequence[Sequence[str | None]]


@dataclass(frozen=True)
class Bind:
    variable: str
    expression: Expression


@dataclass(frozen=True)
class Union:
    groups: Sequence["Group"]


@dataclass(frozen=True)
class Optional:
    group: "Group"


@dataclass(frozen=True)
class Minus:
    group: "Group"


@dataclass(frozen=True)
class Graph:
    name: Term
    group: "Group"


@dataclass(frozen=True)
class Group:
    elements: Sequence["Element"] = ()
    filters: Sequence[Expression] = ()

    @property
    def variables(self) -> list[str]:
        """The variables that are in scope."""
        names = list[str]()
        for element in self.elements:
            match element:
                case Block() | Values() | Select():
                    names += element.variables
                case Bind(variable):
                    names.append(variable)
                case Union(groups):
                    names += (name for group in groups for name in group.variables)
                case Optional(group):
                    names += group.variables
                case Graph(name, group):
                    names += [name.name, *group.variables] if isinstance(name, Variable) else group.variables
        return [name for name in dict.fromkeys(names) if not is_hidden(name)]


@dataclass(eq=False)
class Select:
    """A pattern with its modifiers, in the order in which they apply."""

    where: Group = Group()
    keys: list[Bind] = field(default_factory=list)
    aggregates: dict[str, Aggregate] = field(default_factory=dict)  # by the hidden variable that stands for each
    having: list[Expression] = field(default_factory=list)
    values: Values | None = None
    computed: list[Bind] = field(default_factory=list)
    order: list[tuple[Expression, bool]] = field(default_factory=list)  # with True for DESC
    variables: list[str] = field(default_factory=list)
    distinct: bool = False
    offset: int = 0
    limit: int | None = None

    @property
    def grouped(self) -> bool:
        return bool(self.keys or self.aggregates)

    @property
    def sliced(self) -> bool:
        return self.offset > 0 or self.limit is not None


Element = Block | Values | Bind | Union | Optional | Minus | Graph | Select


@dataclass
class Sparql:
    form: str = "SELECT"
    base: str = ""
    select: Select = field(default_factory=Select)
    template: Branch = ()  # of CONSTRUCT
    described: list[Term] = field(default_factory=list)
    w3c: bool = False
    sources: tuple[list[str], list[str]] | None = None  # the graphs of FROM, and those of FROM NAMED
    blocks: list[Block] = field(default_factory=list)  # all that occur in it
    definitions: list[Statement] = field(default_factory=list)  # of the names that stand for class expressions
    selected: list[str] | None = None  # if the query is one block with a list of variables, and no more
    warnings: list[str] = field(default_factory=list)
    offset: int = 0  # the outermost of a SELECT, which `select` is without
    limit: int | None = None

    @property
    def gives_triples(self) -> bool:
        return self.form in ("CONSTRUCT", "DESCRIBE")

    @property
    def triples(self) -> list[Triple]:
        return [triple for block in self.blocks for branch in block.branches for triple in branch]

    @property
    def fillers(self) -> set[str]:
        """The names within its restrictions, each of which may be a class or a datatype."""
        concepts = (concept for statement in self.definitions for concept in concepts_of(statement.axiom))
        parts = (part for concept in concepts for part in subconcepts(concept))
        fillers = (part.filler for part in parts if isinstance(part, SomeValuesFrom | AllValuesFrom | Cardinality))
        return {part.name for filler in fillers for part in subconcepts(filler) if isinstance(part, Class)}

    @property
    def vocabulary(self) -> list[ClassAtom | RoleAtom]:
        """Its atoms, and one for each other use of a property, or of what must be a class."""
        atoms, any_term, signature = list[ClassAtom | RoleAtom](), Variable(""), Signature()
        for triple in self.triples:
            subject, predicate, target = triple
            atoms += [atom] if (atom := triple.atom) else []
            if isinstance(predicate, Path):
                signature.properties.update(name for name in predicate.properties() if not is_syntax_property(name))
            elif predicate in SCHEMA and predicate not in (SAME, DIFFERENT):
                for term, classes in ((subject, BETWEEN_CLASSES), (target, (*BETWEEN_CLASSES, DOMAIN, RANGE))):
                    names = signature.classes if predicate in classes else signature.properties
                    names.update([term] if isinstance(term, str) else ())
        for statement in self.definitions:
            signature.add(statement.axiom)
        for template in (term for triple in self.triples for term in triple if isinstance(term, Template)):
            signature.properties.update(name for name in template.signature.properties if not is_internal(name))
        signature.classes.difference_update([name for name in signature.classes if is_datatype(name)])
        atoms += [ClassAtom(name, (any_term,)) for name in sorted(signature.classes - self.fillers)]
        return atoms + [RoleAtom(name, (any_term, any_term)) for name in sorted(signature.properties)]

    @property
    def plain(self) -> Query | None:
        """The same query as unions of conjunctive queries, or None if it is more than that."""
        if self.selected is None or self.definitions or not all(triple.atom for triple in self.triples):
            return None
        block = self.blocks[0]
        return (
            None
            if block.counted or self.sources
            else query_of(block.branches, self.selected, block.blanks, self.form == "ASK")
        )


def descendants(root: Group | Select) -> Iterator[object]:
    """Yield the root and all patterns, aggregates and expressions within it. Blocks are not taken apart."""
    pending: list[object] = [root]
    while pending:
        node = pending.pop()
        yield node
        match node:
            case Block() | Variable() | str():
                pass
            case Group():
                pending += [*node.elements, *node.filters]
            case Select():
                pending += [node.where, *node.keys, *node.aggregates.values(), *node.having, *node.computed]
                pending += [key for key, _ in node.order]
            case Union(children) | Call(_, children):
                pending += children
            case Optional(group) | Minus(group) | Graph(_, group) | Exists(group):
                pending.append(group)
            case Bind(_, expression) | Aggregate(_, expression):
                pending.append(expression)
            case Chain(first, rest):
                pending += [first, *(operand for _, operand in rest)]


def is_hidden(variable: str) -> bool:
    """Tell whether the variable was made up for a step of a path, an aggregate or the like."""
    return variable[0] == " "


def variables_of(triples: Iterable[Triple]) -> list[str]:
    """Return the names of the variables that are not existential."""
    names = dict[str, None]()
    for term in (term for triple in triples for term in triple):
        if isinstance(term, Template):
            names |= dict.fromkeys(term.variables)
        elif isinstance(term, Variable) and not term.existential:
            names[term.name] = None
    return list(names)


def query_of(
    branches: Sequence[Branch], selected: Sequence[str], blanks: frozenset[str], boolean: bool = False
) -> Query:
    """Return the branches as unions of conjunctive queries, in which hidden variables match blank nodes too."""
    unions: dict[frozenset[Variable], list[CQ]] = {}
    for branch in branches:
        atoms = tuple(atom for triple in branch if (atom := triple.atom))
        unions.setdefault(frozenset(answer_variables(atoms)), []).append(atoms)
    hidden = (variable.name for variables in unions for variable in variables if is_hidden(variable.name))
    return Query(tuple(selected), tuple(map(tuple, unions.values())), boolean, blanks=blanks.union(hidden))
