"""The OWL 2 profiles that an ontology is in, and the theorems of the paper that cover it."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import polars as pl

from omqa.errors import Place
from omqa.formats.document import Document
from omqa.formats.owl import functional_writer
from omqa.formats.rdf.whole_ontology import WholeOntology
from omqa.formats.written import axioms_of, typing_of
from omqa.inputs import Assembled
from omqa.logic import axioms as ax
from omqa.logic.concepts import Role
from omqa.logic.support import Support
from omqa.logic.terms import short
from omqa.logic.vocabulary import OWL, RDF, RDFS, SWRL, TYPE
from omqa.normalize.roles import RoleHierarchy
from omqa.ontologist import profile_grammars as grammars
from omqa.owl.kinds import Typing
from omqa.owl.lowering import Lowering
from omqa.owl.model import Element, Part, Stated
from omqa.reasoner.reasoner import Reasoner
from omqa.report import count

PROFILES = "DL", "EL", "QL", "RL"

_SHOWN, _LONGEST = 3, 200
_NEEDS_SIMPLE = re.compile(
    r"Object(HasSelf|\w+Cardinality)|(\w*Functional|Irreflexive|Asymmetric|Disjoint)ObjectPropert\w+"
)
_NOT_OWL = Support.MALFORMED, Support.UNRECOGNISED, Support.TRIPLE_TERM, Support.WRONG_KIND
_FEATURES = {  # beyond ALCI
    "hierarchy": r"(Sub|Equivalent)\w+Propert(yOf|ies)|InverseObjectProperties|SymmetricObjectProperty",
    "transitivity": "TransitiveObjectProperty",
    "pairs": r"ObjectHasSelf|(\w*[Rr]eflexive|Asymmetric)ObjectProperty|Disjoint\w+Properties",
    "counting": r"\w+Cardinality|\w*Functional\w+",
    "nominals": r"Object(OneOf|HasValue)|Negative\w+",
    "property chains": "ObjectPropertyChain",
    "keys": "HasKey",
    "data ranges": r"Data(Some|All)ValuesFrom|DataHasValue|DataPropertyRange",
    "rules": "DLSafeRule",
}


class Violation(NamedTuple):
    cause: str
    axiom: str
    file: str
    line: int | None


@dataclass(frozen=True)
class Profiles:
    """`violations` has the axioms outside each of DL, EL, QL and RL. The last three also need DL to have none."""

    violations: dict[str, tuple[Violation, ...]]
    theorems: str

    def __contains__(self, profile: str) -> bool:
        return not self.violations["DL"] and not self.violations[profile]

    def __str__(self) -> str:
        return f"{self.report(PROFILES)}\n{self.theorems}"

    def report(self, profiles: Iterable[str]) -> str:
        """Say whether the ontology is in each of these profiles, with the first axioms that keep it out."""
        lines = []
        for profile in dict.fromkeys(["DL", *profiles] if self.violations["DL"] else profiles):
            violations = self.violations[profile]
            why = f"because of {count(len(violations), 'axiom')}" if violations else "since it is not in OWL 2 DL"
            lines.append(f"OWL 2 {profile}: " + ("yes" if profile in self else f"no, {why}"))
            for cause, axiom, *place in violations[:_SHOWN]:
                lines.append(f"  {Place(*place)}: {cause}: {axiom[:_LONGEST]}{'…' if axiom[_LONGEST:] else ''}")  # type: ignore[arg-type]
        return "\n".join(lines)


def profiles(assembled: Assembled, reasoner: Reasoner) -> Profiles:
    """Imports count. Missing declarations do not, since tools add them."""
    ontology, typing = assembled.ontology, typing_of(assembled.ontology, assembled.database)
    axioms, sentences = list[tuple[Element, Place]](), list[ax.Statement]()
    for document in assembled.documents:
        stated, others = axioms_of(document, typing)
        axioms += stated if document.form else _of_triples(document, typing) + stated
        sentences += (one for one in Lowering().statements(others) if not isinstance(one.axiom, ax.OtherAxiom))
    roles, text = reasoner.clausal.axioms.roles, functional_writer.printer(assembled.lexicon.prefixes)
    violations = {profile: list[Violation]() for profile in PROFILES}
    for axiom, place in axioms:
        for profile, listed in violations.items():
            if cause := next(_beyond_dl(axiom, roles) if profile == "DL" else grammars.faults(profile, axiom), None):
                listed.append(Violation(cause, _quoted(axiom, place) or text(axiom._replace(annotations=())), *place))
    violations["DL"] += (Violation(cause, text(axiom), *place) for cause, axiom, place in _puns(axioms))
    violations["DL"] += (Violation("a GF2 sentence", s.text or str(s.axiom), *s.place) for s in sentences)
    violations["DL"] += _not_understood(ontology.statements, roles)
    names = {part.name for axiom, _ in axioms if grammars.is_logical(axiom) for part in axiom.within()}
    features = [feature for feature, pattern in _FEATURES.items() if any(re.fullmatch(pattern, n) for n in names)]
    ordered = {
        name: tuple(sorted(listed, key=lambda one: (one.file, one.line or 0))) for name, listed in violations.items()
    }
    return Profiles(ordered, _theorems([*features, "pairs"] if sentences else features))


def _quoted(axiom: Element, place: Place) -> str:
    """Return a class axiom in Manchester syntax, as explanations show it, and any other axiom as the empty string."""
    if axiom.name not in ("SubClassOf", "EquivalentClasses", "DisjointClasses"):
        return ""
    match list(Lowering().statements([Stated(axiom, place)])):
        case [statement]:
            return statement.text or str(statement.axiom)
    return ""


def _not_understood(statements: Iterable[ax.Statement], roles: RoleHierarchy) -> Iterator[Violation]:
    for axiom, place, _ in statements:
        if isinstance(axiom, ax.OtherAxiom) and axiom.construct in _NOT_OWL:
            yield Violation(axiom.construct.construct, axiom.text, *place)
        elif isinstance(axiom, ax.PropertyChain) and not roles.is_regular(axiom):
            yield Violation(Support.IRREGULAR_CHAIN.construct, str(axiom), *place)


def _of_triples(document: Document, typing: Typing) -> list[tuple[Element, Place]]:
    """Return the axioms among the triples of a document. Of the plain facts, one stands for all that are like it."""
    subject, predicate, target = map(pl.col, ("subject", "predicate", "object"))
    reserved = "^(?:" + "|".join(map(re.escape, (RDF, RDFS, OWL, SWRL, "_:"))) + ")"
    is_fact = (
        pl.when(predicate == TYPE).then(~target.str.contains(reserved)).otherwise(~predicate.str.contains(reserved))
    )
    kind = pl.struct(predicate, subject.str.starts_with("_:"), target.str.extract('^(_:)|"([^"]*)$', 0))
    rows = document.triples.frame().filter(~is_fact | kind.is_first_distinct())
    triples = {(s, p, o): Place(document.name, line) for s, p, o, line in rows.iter_rows()}
    return WholeOntology(triples, typing, None).axioms


def _beyond_dl(axiom: Element, roles: RoleHierarchy) -> Iterator[str]:
    for name, parts, _ in axiom.within() if grammars.is_logical(axiom) and axiom.name != "DLSafeRule" else ():
        if _NEEDS_SIMPLE.fullmatch(name):
            used = map(_role, parts[1:2] if name.endswith("Cardinality") else parts)
            yield from (f"{role} is not simple, as {name} needs" for role in used if not roles.is_simple(role))
        if OWL + "topDataProperty" in parts[: 1 if name == "SubDataPropertyOf" else None]:
            yield "owl:topDataProperty"
        yield from grammars.other_datatypes("DL", (part for part in parts if isinstance(part, str)))


def _role(part: Part) -> Role:
    return Role(part) if isinstance(part, str) else Role(str(part.parts[0]), True)


def _puns(axioms: list[tuple[Element, Place]]) -> Iterator[tuple[str, Element, Place]]:
    """A name cannot be two kinds of property, or both a class and a datatype."""
    kinds = defaultdict[tuple[Part, bool], set[str]](set)
    for axiom, place in axioms:
        if (
            axiom.name == "Declaration"
            and isinstance(entity := axiom.parts[0], Element)
            and entity.name != "NamedIndividual"
        ):
            before = kinds[entity.parts[0], entity.name.endswith("Property")]
            yield from (
                (f"{short(str(entity.parts[0]))} is also a {kind}", axiom, place) for kind in before - {entity.name}
            )
            before.add(entity.name)


def _theorems(features: list[str]) -> str:
    """Say which theorems of Lutz, Sabellek and Schulze cover these features. The manual lists them."""
    linear = "linear time on data of bounded"
    if not set(features) - {"hierarchy", "transitivity"}:
        logic = "SHI" if "transitivity" in features else "ALCHI" if features else "ALCI"
        extended = ", as omqa extends them," if features else ""
        return f"It is in {logic}. Theorems 1 and 2{extended} give {linear} cliquewidth."
    if not set(features) - {"hierarchy", "pairs"}:
        return (
            f"It is in GF2. Theorems 6 and 7 give {linear} treewidth, and Theorem 3 for atomic queries on cliquewidth."
        )
    beyond = [feature for feature in features if feature not in ("hierarchy", "transitivity", "pairs")]
    cause = ", ".join(beyond) or "transitivity beside axioms about pairs"
    return f"No theorem of the paper covers it, since it has {cause}. That bears on speed, not on the answers."
