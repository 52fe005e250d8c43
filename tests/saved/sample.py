"""A knowledge base with every kind of input. As a script, this saves it as the store that is kept for its format."""

import os
import sqlite3
import sys
import tempfile
import warnings
from contextlib import chdir, closing
from pathlib import Path

import polars as pl

import omqa

NS = "http://example.org/port#"
FILES = {
    "port.omq": f"""prefix : <{NS}>
Ferry SubClassOf Ship and berth some Quay
Quay DisjointWith Ship
Functional berth
forall x y (tows(x, y) -> (Moving(x) <-> Moving(y)))
forall x y (moors(x, y) -> ~tows(y, x))
Rule: Ship(?x), tons(?x, ?n), swrlb:greaterThan(?n, 900) -> Large(?x)
tons SubPropertyOf measure
Ferry(ada)
tons(ada, "0950"^^xsd:integer)
tons(bea, 950)
tows(ada, bea)
Moving(ada)
""",
    "notes.ofn": f"""Prefix(:=<{NS}>)
Ontology(<http://example.org/notes>
Declaration(Class(:Tug))
SubClassOf(Annotation(rdfs:comment "as the harbour master says") :Tug :Ship)
ClassAssertion(Annotation(rdfs:comment "since May") :Tug :cleo)
ObjectPropertyAssertion(ObjectInverseOf(:tows) :bea :cleo)
AnnotationAssertion(rdfs:label :Tug "Schlepper"@de)
)""",
    "days.trig": f"""@prefix : <{NS}> .
:monday {{ :ada :berth :east . [] a :Ferry ; :name "Ægir\\n" . }}
:tuesday {{ :bea a :Ferry . }}""",
    "fleet.kx": f"prefix : <{NS}>\nnode p1 1 Pilot\nnode p2 1 Pilot\nunion\nnode ada 2\nunion\nlink guides 1 2\n",
    "ships.csv": "id,tons\ndora,1200\nelsa,\nfay,15\n",
    "crew.ttl": f"""@prefix rr: <http://www.w3.org/ns/r2rml#> . @prefix : <{NS}> .
:Crew rr:logicalTable [ rr:tableName "crew" ] ; rr:subjectMap [ rr:template "{NS}{{name}}" ; rr:class :Pilot ] .""",
}
CHANGES = [
    ("add", f"prefix : <{NS}>\nFerry(gia)\nPilot SubClassOf Person"),
    ("remove", f"prefix : <{NS}>\ntows(ada, bea)\ntons SubPropertyOf measure"),
    ("add", f"prefix : <{NS}>\nMoving(bea)"),
]


def loaded():
    """Write the files into the working directory, and load them."""
    for name, text in FILES.items():
        Path(name).write_text(text, encoding="utf-8")
    with closing(sqlite3.connect("crew.db")) as database:
        database.executescript("CREATE TABLE crew (name TEXT PRIMARY KEY); INSERT INTO crew VALUES ('hal'), ('ivy')")
    tables = omqa.Table("ships.csv", "Ship(id), tons(id, tons)"), omqa.Table(pl.DataFrame({"id": ["jo"]}), "Tug(id)")
    return omqa.load(*list(FILES)[:4], *tables, omqa.Mapping("crew.ttl", "crew.db"), unique_names=True)


def change(kb):
    for method, text in CHANGES:
        getattr(kb, method)(text=text)


def everything(kb):
    """Return what each kind of question gives."""
    with warnings.catch_warnings(action="ignore"):
        return [
            sorted(map(repr, kb.query("SELECT * { ?s ?p ?o }"))),
            sorted(map(repr, kb.query("SELECT * { ?s ?p ?o }", stated=True))),
            sorted(map(repr, kb.query("SELECT * { GRAPH ?g { ?s a ?o } }"))),
            sorted(map(repr, kb.query("SELECT ?c { :ada a ?c }"))),
            *(str(kb.why(f"q(?x) :- {name}(?x)", [one])) for name, one in map(str.split, ASKED)),
            kb.labels("de"),
            kb.reasons,
        ]


ASKED = "Large dora", "Pilot ivy", "Ship cleo", "Ship jo", "Moving bea", "Pilot p2"

if __name__ == "__main__":
    target = os.path.realpath(sys.argv[1])
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        loaded().save(target)
        change(omqa.open(target))
