"""Columns are read in stacks, and each still means what it would by itself."""

import warnings

import pytest
from helpers import names

import omqa
from omqa.formats.tables import stacks

COLUMNS = {
    "age": ["1", "2"],
    "size": ["1", "big"],
    "day": ["2024-01-02", "NULL"],
    "local": ["1/2/2020", "3/4/2020"],
    "price": ["1,5", "2"],
    "boss": ["bo", "_:other"],
}


def read(*paths):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        kb = omqa.load(*paths)
    rows = kb.query("SELECT * { ?s ?p ?o FILTER(?p != rdf:type && !isBlank(?o)) }", w3c=True)
    return set(rows.serialize("tsv").splitlines()), {str(warning.message) for warning in caught}


@pytest.mark.parametrize("cells", [1, 5, 1000])
def test_a_column_means_the_same_beside_any_others(cells, write, monkeypatch):
    def table(columns):
        rows = zip(["id", "ann", "bo"], *([name, *COLUMNS[name]] for name in columns), strict=True)
        return write("Pupil.csv", "".join(";".join(row) + "\n" for row in rows))

    alone = [read(table([name])) for name in COLUMNS]
    monkeypatch.setattr(stacks, "_CELLS", cells)
    rows, messages = read(table(COLUMNS))
    assert rows == set().union(*(triples for triples, _ in alone)) and len(rows) == 11
    assert {text.replace("column 4", "column 2") for text in messages} == set().union(*(said for _, said in alone))
    assert len(messages) == 3


def test_each_table_has_its_own_blank_nodes_and_its_own_errors(write):
    one, other = (write(f"{name}.csv", "id,age\n_:x,1\n") for name in ("Pupil", "Teacher"))
    assert names(omqa.load(one, other).query("q(?n) :- Pupil(?x), Teacher(?x), age(?x, ?n)")) == set()
    with pytest.raises(omqa.InputError, match=r"Room\.csv:3: 'old' is not a value"):
        omqa.load(one, write("Room.csv", "id,age\na,1\nb,old\n"), text="Thing SubClassOf age only xsd:integer")


def test_a_wide_table_is_a_few_stacks(write, monkeypatch):
    made, of = [], stacks.Stack.of
    monkeypatch.setattr(stacks.Stack, "of", lambda **fields: made.append(1) or of(**fields))
    columns = range(3000)
    text = "id," + ",".join(f"gene{i}" for i in columns) + "\ns1," + ",".join(map(str, columns)) + "\n"
    assert names(omqa.load(write("Sample.csv", text)).query("q(?x) :- gene2999(?x, 2999)")) == {"s1"}
    assert len(made) < 10
