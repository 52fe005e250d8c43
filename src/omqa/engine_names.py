"""The names of the engines and of the kinds of inferred axiom, which the command line needs before anything else."""

from typing import Literal

Engine = Literal["auto", "tableau", "cliquewidth", "treewidth", "sat"]
AxiomKind = Literal[
    "subclass",
    "equivalent-class",
    "subproperty",
    "class-assertion",
    "property-assertion",
    "same-individual",
    "existential",
]
