"""What omqa reasons with. This table drives the warnings, and docs/exactness.md shows it."""

from enum import Enum

from omqa import remedies


class Support(Enum):
    """A construct, and what omqa does with it."""

    # Exact for every query.
    CLASSES = "Subclass, equivalence, disjointness, disjoint union; `and`, `or`, `not`, `some`, `only`", ""
    PROPERTIES = (
        "Subproperty, equivalence, inverse, domain, range, symmetry, transitivity; the top and bottom property",
        "",
    )
    PAIRS = "`Self`; reflexive, irreflexive, asymmetric and disjoint properties; GF2 sentences and `agrees`", ""
    COUNTING = "Functional and inverse functional properties; `min`, `max` and `exactly`, qualified or not", ""
    INDIVIDUALS = "Assertions, negative ones too; same and different individuals; keys; blank nodes; punning", ""
    NOMINALS = "`value` and `{a, b}`", ""
    CHAINS = "Property chains", ""
    RULES = "SWRL rules, of named individuals and literals; the built-ins, but for those on lists", ""
    DATATYPES = (
        "The OWL 2 datatypes and XML Schema's dates, times and durations; facets, enumerations, definitions",
        "",
    )

    # Weakened or set aside: no result is then complete.
    NON_SIMPLE = "non-simple property where OWL 2 DL needs a simple one", "Its paths count for classes only"
    IRREGULAR_CHAIN = "property chain that is not regular", "It is unfolded once"
    LARGE_NUMBER = "cardinality above 300", "A lower bound becomes `some`; an upper bound is dropped"
    UNKNOWN_DATATYPE = "unknown datatype or facet", "Any value may be in it"
    UNKNOWN_VALUE = "ill-formed literal, or one of an unknown datatype, where its value matters", "It may be any value"
    TIME_AS_STRING = (
        "string that spells a value of a time or duration datatype that OWL 2 lacks",
        "It may be in that one",
    )
    UNNAMED_TEXT = (
        "pattern, or bound on a duration, for a value that has no literal",
        "It is tested on literals only",
    )
    LARGE_RANGE = "data range of more than 300 values that may run out", "It is taken to have enough"
    TOP_PROPERTY = "top property below another, or counted", "It is an ordinary property there"
    LARGE_EXPRESSION = "counted property in a k-expression too large to list", "The links are not counted"
    LEFT_OPEN = "closed name whose certain instances may not all have been found", "It stays open"
    LARGE_CLOSURE = (
        "closed name with many instances, which an object without a name or a derived pair must be one of",
        "Those are taken to be new",
    )
    DOUBTFUL_FACTS = "facts that could not be proved to be in no conflict", "They are set aside too"
    BUILT_IN = "unknown built-in", "Its rule is set aside"
    UNBOUND = "rule with a variable that gets no value", "It is set aside"
    FEW_VALUES = (
        "rule that reads a data value which the axioms promise but no fact states, from a range so small that it may "
        "have to equal a stated literal",
        "The rule is not applied to that value",
    )
    IMPORT = (
        "unresolved import",
        f"Give its file too, put it in a catalog or beside the file, or {remedies.FETCH_IMPORTS}",
    )
    MALFORMED = "malformed axiom", "It is set aside"
    UNRECOGNISED = "unrecognised triple", "It is set aside"
    TRIPLE_TERM = "triple term", "The triple that has it is set aside"
    WRONG_KIND = "value of the wrong kind for its property", "The fact is used as it stands"

    def __init__(self, construct: str, kept: str) -> None:
        self.construct, self.kept = construct, kept


MAX_CARDINALITY = 300


def tables() -> tuple[str, str]:
    """Return two tables in Markdown: the constructs that are used in full, and those that are not."""
    full = [f"| {feature.construct} |" for feature in Support if not feature.kept]
    rest = [
        f"| {feature.construct[0].upper()}{feature.construct[1:]} | {remedies.reworded(feature.kept, 'command line')} |"
        for feature in Support
        if feature.kept
    ]
    return "\n".join(["| Used in full |", "|---|", *full]), "\n".join(["| Not used in full | |", "|---|---|", *rest])
