"""The features that an ontology can have, and the shortcuts that are sound with each.

Invariant: a shortcut holds only if it lists every feature of the ontology. So a new feature rules out all shortcuts
until someone has argued for each, and a new construct does the same until it is listed here.
"""

from enum import Enum, Flag, auto

from omqa.logic import axioms as ax
from omqa.logic import concepts as co
from omqa.logic.closed import Closed


class Feature(Flag):
    """What the clauses of an ontology have beyond those of Horn-SRI, which every shortcut allows."""

    DISJUNCTION = auto()
    AT_MOST = auto()  # any at-most restriction, functionality included
    QUALIFIED_COUNTING = auto()  # one with a filler, or with a number above 1
    CHOSEN_MERGERS = auto()  # one with a number above 1, which leaves a choice of whom to merge
    KEYS = auto()
    NOMINALS = auto()  # an object can be made to be a named individual
    OPEN_VALUES = auto()  # a value may have to be a literal that no fact gives it
    MERGED_VALUES = auto()  # such a literal may make two objects one
    UNKNOWN_VALUES = auto()  # a literal of unknown value meets a data range, and all its facts share that choice
    UNIVERSAL_ROLE = auto()  # what holds of one object can bear on all, as with the top property
    LOOPS = auto()  # `Self`, and reflexive or irreflexive properties
    ROLE_CLAUSES = auto()  # clauses about the roles of one pair, as with disjoint properties or GF2
    DERIVED_ROLES = auto()  # those can give a pair a role
    RULES = auto()
    CLOSED = auto()  # a closed name, whose extension links constants that no fact does
    UNLISTED = auto()  # a construct that `LISTED` lacks


# The constructs whose effects all show in the features above.
LISTED = frozenset(
    {
        *(ax.SubClassOf, ax.EquivalentClasses, ax.DisjointClasses, ax.ClassAssertion, ax.Sentence, ax.OtherAxiom),
        *(ax.SubPropertyOf, ax.PropertyChain, ax.Functional, ax.HasKey, ax.SameIndividual, ax.DifferentIndividuals),
        Closed,
        *(co.Class, co.ComplementOf, co.IntersectionOf, co.UnionOf, co.Iff, co.OneOf, co.Datatype),
        *(co.SomeValuesFrom, co.AllValuesFrom, co.Cardinality, co.HasSelf, co.Holds, co.At, co.SomeNeighbour),
    }
)

_COUNTING = Feature.AT_MOST | Feature.QUALIFIED_COUNTING | Feature.CHOSEN_MERGERS
_VALUES = Feature.OPEN_VALUES | Feature.MERGED_VALUES | Feature.UNKNOWN_VALUES
_PAIRS = Feature.LOOPS | Feature.ROLE_CLAUSES | Feature.DERIVED_ROLES


class Shortcut(Enum):
    """A claim that saves work, with the features under which it is true."""

    # No object bears on one that no path of facts joins it to. Changes and named graphs rely on it.
    LOCALITY = Feature.DISJUNCTION | _COUNTING | Feature.OPEN_VALUES | Feature.MERGED_VALUES | _PAIRS
    # That is so but for the nominals and the values of keys, which `reasoner/locality.py` looks into.
    LOCALITY_BETWEEN_NAMES = (Feature.DISJUNCTION | _COUNTING | Feature.KEYS | Feature.NOMINALS) | (
        Feature.OPEN_VALUES | Feature.MERGED_VALUES | Feature.ROLE_CLAUSES
    )
    # If there is a model, the classes are related as they are without any facts.
    CLASSES_WITHOUT_FACTS = (
        Feature.DISJUNCTION | _COUNTING | Feature.KEYS | Feature.OPEN_VALUES | Feature.UNKNOWN_VALUES | _PAIRS
    ) | Feature.RULES
    # One model has just what is certain, so a union is certain only where one of its members is.
    LEAST_MODEL = Feature.UNKNOWN_VALUES | Feature.UNIVERSAL_ROLE | Feature.LOOPS
    # No axiom relates a new constant to a named individual, itself included.
    ISOLATED_CONSTANTS = Feature.DISJUNCTION | _COUNTING | Feature.KEYS | _VALUES | Feature.UNIVERSAL_ROLE
    # Only the nominals, and the ends of facts that an at-most restriction counts, can be merged.
    MERGERS_ALONG_FACTS = (
        Feature.DISJUNCTION | _COUNTING | Feature.NOMINALS | _VALUES | Feature.UNIVERSAL_ROLE | Feature.LOOPS
    ) | (Feature.ROLE_CLAUSES | Feature.CLOSED)
    # A tree of unnamed objects that satisfies the clauses can be put beside any model. Saturation relies on it.
    TREE_MODELS = Feature.DISJUNCTION | _COUNTING | Feature.KEYS | Feature.NOMINALS | _VALUES | _PAIRS | Feature.RULES
    # Every choice is that of a disjunct, so the clauses tell what can rest on one.
    CHOICES_BY_DISJUNCTION = (
        Feature.DISJUNCTION | Feature.AT_MOST | Feature.QUALIFIED_COUNTING | Feature.KEYS | Feature.NOMINALS
    ) | (_VALUES | Feature.UNIVERSAL_ROLE | _PAIRS | Feature.CLOSED)

    def holds(self, features: Feature) -> bool:
        return not features & ~self.value
