"""A store gives what its files do."""

import copy
import pickle
import shutil
import threading
import warnings
from pathlib import Path
from random import Random
from typing import get_args

import pytest

import omqa
from omqa.errors import StoreBusyError
from omqa.logic.axioms import Axiom
from omqa.logic.closed import Closed
from omqa.logic.concepts import Concept
from omqa.reasoner.planner import Planner
from omqa.saved import derived, trees
from omqa.services import editing
from omqa.services.guard import guard
from omqa.services.workspace import Workspace

from . import sample

EXAMPLES = Path(__file__).parents[2] / "examples"
FLEET = "Van DisjointWith Depot\nThing SubClassOf loadsAt only Depot\nVan(v1)\nloadsAt(v1, north)\n"

pytestmark = pytest.mark.filterwarnings("ignore:no axiom or fact mentions")


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(params=["with its cache", "by another version"])
def version(request, monkeypatch):
    """Calling it makes the code another than that which has saved."""
    return lambda: request.param == "by another version" and monkeypatch.setattr(derived, "code", lambda: "later")


def vans(kb):
    return sorted(van for (van,) in kb.query("q(?x) :- Van(?x)"))


def test_every_kind_of_input_is_kept():
    (kb := sample.loaded()).save("kept")
    for name in (*sample.FILES, "crew.db"):
        Path(name).unlink()
    assert sample.everything(omqa.load("kept")) == sample.everything(kb)
    with omqa.open("kept") as opened:
        sample.change(opened)
    sample.change(kb)
    assert sample.everything(omqa.load("kept")) == sample.everything(kb)


def test_a_store_of_format_1_opens():
    """It was made by `python tests/saved/sample.py tests/saved/format-1`, and must never be made again."""
    shutil.copytree(Path(__file__).with_name("format-1"), "kept")
    sample.change(kb := sample.loaded())
    with omqa.open("kept") as opened:
        assert sample.everything(opened) == sample.everything(kb)
        assert "ships.csv:2" in str(opened.why("q(?x) :- Large(?x)", ["dora"]))
        assert "the row with name = ivy" in str(opened.why("q(?x) :- Person(?x)", ["ivy"]))
        opened.add(text=f"prefix : <{sample.NS}>\nTug(kim)")
    assert omqa.load("kept").entails("q(?x) :- Ship(?x)", ["kim"])


def test_the_format_has_every_kind_of_axiom():
    assert {*get_args(Axiom), *get_args(Concept)} - {Closed} <= {kind for kind, _ in trees.KINDS.values()}


@pytest.mark.parametrize("name", ["garden.ofn", "special.omn"])
def test_commands_print_the_same(name, cli, version):
    assert cli("save", EXAMPLES / name, "-r", "kept")[0] == 0
    version()
    for command, *words in (["reason", "--format", "ofn"], ["classify"], ["check", "--profile"]):
        assert cli(command, "kept", *words) == cli(command, EXAMPLES / name, *words)


def test_shared_expressions_stay_shared(write):
    rows = [f"_:n{i} owl:intersectionOf ( [ owl:complementOf _:n{i + 1} ] _:n{i + 1} ) ." for i in range(40)]
    text = "@prefix owl: <http://www.w3.org/2002/07/owl#> . <a:A> owl:equivalentClass _:n0 . _:n40 owl:oneOf (<a:b>) ."
    omqa.load(write("shared.ttl", "\n".join([text, *rows]))).save("kept")
    assert [one.name for one in omqa.load("kept").unsatisfiable()] == ["a:A"]


def test_the_classes_of_an_individual_need_no_reasoning(monkeypatch, thresholds):
    thresholds(check_look_ups=False)
    omqa.load(text=FLEET).save("kept")
    monkeypatch.delattr(Planner, "consult")
    monkeypatch.delattr(Planner, "answers")
    kb = omqa.load("kept")
    assert ("Depot",) in list(kb.query("SELECT ?c { <north> a ?c }"))
    assert list(kb.query("SELECT ?x { ?x a <Depot> }")) == [("north",)]


def test_the_options_are_kept_and_others_are_added(write, monkeypatch):
    write("register.omq", "Depot(v1)")
    with pytest.warns(omqa.OmqaWarning, match="set aside"):
        omqa.load("register.omq", text=FLEET, tolerant=True, trust=[Path("register.omq").resolve()]).save("kept")
    kept = Path("kept").resolve()
    Path("elsewhere").mkdir()
    monkeypatch.chdir("elsewhere")
    with warnings.catch_warnings(action="ignore"):
        assert vans(kb := omqa.load(kept)) == []
        assert kb.entails("q(?x) :- Depot(?x)", ["v1"])
        assert list(omqa.load(kept, closed=["loadsAt"]).query_dl("loadsAt max 1")) != list(kb.query_dl("loadsAt max 1"))
        assert vans(omqa.load(kept, write("more.omq", "Van(v2)\nVan(north)"))) == ["v2"]


def test_a_store_can_be_trusted_as_a_whole(write):
    omqa.load(text=FLEET).save("kept")
    with pytest.warns(omqa.OmqaWarning, match="1 fact is in a conflict"):
        assert vans(omqa.load("kept", write("more.omq", "Depot(v1)"), tolerant=True, trust=["kept"])) == ["v1"]
    with pytest.raises(omqa.InputError, match="has an input of this name"):
        omqa.load("kept", text="Depot(v1)", tolerant=True, trust=["kept"])


def test_further_axioms_bear_on_the_cells_of_a_table(write):
    table, axioms = omqa.Table(write("vans.csv", "id,seats\nv1,3\n"), "seats(id, seats)"), "seats Range xsd:string"
    omqa.load(table).save("kept")
    query = "SELECT ?n { ?x seats ?n }".replace("seats", "<seats>")
    assert [(n.datatype or "string")[-6:] for (n,) in omqa.load("kept", text=axioms).query(query)] == ["string"]
    assert [n.datatype[-7:] for (n,) in omqa.load("kept").query(query)] == ["integer"]


def test_a_tolerant_store_remembers_its_conflicts(monkeypatch):
    with warnings.catch_warnings(action="ignore"):
        omqa.load(text=FLEET + "Van(v2)\nDepot(v2)", tolerant=True).save("kept")
        with omqa.open("kept") as writer:
            writer.add(text="Van(north)\nVan(v3)")
    with monkeypatch.context() as patch, pytest.warns(omqa.OmqaWarning, match="4 facts are in conflicts"):
        patch.delattr("omqa.semantics.search_for_conflicts")
        assert vans(kb := omqa.load("kept")) == ["v1", "v3"]
    assert kb.conflicts() == writer.conflicts() and len(kb.conflicts()) == 2


def test_a_decomposition_is_kept_until_a_change():
    omqa.load(text=FLEET).width(tree=True).write("fleet.td")
    omqa.load(text=FLEET, decomposition="fleet.td").save("kept")
    assert omqa.load("kept")._workspace.reasoner.database.ranks is not None
    omqa.open("kept").add(text="loadsAt(v2, south)")
    assert omqa.load("kept")._workspace.reasoner.database.ranks is None


def test_what_cannot_be_combined_is_refused(write):
    (kb := omqa.load(text=FLEET)).save("kept")
    kb.save("other")
    with pytest.raises(omqa.InputError, match="one store"):
        omqa.load("kept", "other")
    with pytest.raises(omqa.InputError, match="can only be loaded"):
        kb.add("kept")
    with pytest.raises(omqa.InputError, match="no store"):
        omqa.open(write("fleet.omq", FLEET))
    with pytest.warns(omqa.OmqaWarning, match="a store is read only if it is named"):
        assert vans(omqa.load(".")) == ["v1"]


def test_saving_replaces_only_a_store_or_an_empty_folder(write):
    kb, file = omqa.load(text=FLEET), write("fleet.omq", FLEET)
    for path in (file, file.parent, "no/such/folder"):
        with pytest.raises(omqa.InputError):
            kb.save(path)
    assert [path.name for path in Path().iterdir()] == ["fleet.omq"] and file.read_text() == FLEET
    Path("kept").mkdir()
    kb.save("kept")
    notes = write("kept/notes.txt", "mine")
    omqa.load(text="Van(v7)").save("kept")
    assert vans(omqa.load("kept")) == ["v7"] and notes.exists() and len(list(Path("kept").iterdir())) == 4


def test_changes_to_a_loaded_store_a_copy_or_a_pickle_stay_in_memory():
    omqa.load(text=FLEET).save("kept")
    with omqa.open("kept") as opened:
        for kb in (omqa.load("kept"), copy.copy(opened), pickle.loads(pickle.dumps(opened))):
            kb.add(text="Van(v2)")
            assert vans(kb) == ["v1", "v2"]
    with pytest.raises(ValueError, match="closed"):
        opened.add(text="Van(v3)")
    assert vans(opened) == vans(omqa.load("kept")) == ["v1"]


def test_saving_does_not_undo_the_changes_of_others():
    omqa.load(text=FLEET).save("kept")
    (kb := omqa.load("kept")).add(text="Van(v2)")
    kb.save("kept")
    kb.save("kept")
    omqa.open("kept").add(text="Van(v3)")
    with pytest.raises(StoreBusyError, match="would undo"):
        kb.save("kept")
    assert vans(omqa.load("kept")) == ["v1", "v2", "v3"]


def test_the_guard_refuses_a_change_that_leaves_no_model():
    omqa.load(text=FLEET).save("kept")
    with omqa.open("kept") as kb, pytest.raises(omqa.InconsistentError) as refused:
        kb.add(text="Van(v2)\nVan(north)")
    assert {"Van(north)", "loadsAt(v1, north)"} < {reason.text for reason in refused.value.conflict.statements}
    assert vans(kb) == vans(omqa.load("kept")) == ["v1"]


def test_a_store_without_a_model_can_be_mended():
    omqa.load(text=FLEET + "Van(north)\nDepot(v1)").save("kept")
    with omqa.open("kept") as kb:
        with pytest.warns(omqa.OmqaWarning, match="still none"):
            kb.remove(text="Van(north)")
        kb.remove(text="Depot(v1)")
    assert vans(omqa.load("kept")) == ["v1"]


def test_a_pickled_workspace_is_its_path_and_follows_the_store():
    omqa.load(text=FLEET + "".join(f"Van(w{i})\n" for i in range(999))).save("kept")
    pickled = pickle.dumps(omqa.load("kept")._workspace)
    reader = pickle.loads(pickled)
    assert len(pickled) < 1000 and not reader.refresh()
    omqa.open("kept").add(text="Van(v2)")
    assert reader.refresh() and "v2" in vans(omqa.KnowledgeBase(reader))
    omqa.load(text="Van(v7)", unique_names=True).save("kept")
    assert reader.refresh() and reader.semantics.unique_names and vans(omqa.KnowledgeBase(reader)) == ["v7"]


def test_a_small_change_is_small_in_the_log_and_is_patched_in(monkeypatch):
    omqa.load(text=FLEET + "".join(f"Van(w{i})\nA{i} SubClassOf B\n" for i in range(300))).save("kept")
    reader, writer = omqa.open("kept"), omqa.open("kept")
    writer.remove(text="A7 SubClassOf B")
    assert len(vans(reader)) == 301
    writer.add(text="Van(v2)")
    writer.remove(text="Van(w1)")
    with writer._workspace._kept.folder.writing() as writing:
        assert writing.head()["logged"] < 3000
    monkeypatch.delattr("omqa.formats.loading.assemble")
    assert "v2" in vans(reader) and "w1" not in vans(reader)


@pytest.mark.parametrize("seed", range(3))
def test_writers_and_readers_agree_with_memory_across_compactions(seed, thresholds):
    thresholds(logged_changes=4, largest_logged=1100 if seed == 2 else 1 << 20)
    random, query = Random(seed), "SELECT * { ?s ?p ?o }"
    (memory := omqa.load(text=FLEET + "seats(v1, 9)")).save("kept")
    opened = [omqa.open("kept") for _ in range(3)]
    choices = ["Van(v{})", "Van(v{})", "loadsAt(v{}, north)", "seats(v{}, 1)", 'seats(v{}, "01"^^xsd:int)']
    with warnings.catch_warnings(action="ignore"):
        for _ in range(14):
            lines = random.choices([*choices, "Van SubClassOf A{}"], k=random.choice([1, 1, 3]))
            method = random.choice(["add", "add", "remove"])
            text = "\n".join(line.format(random.randrange(3)) for line in lines)
            for kb in (memory, random.choice(opened)):
                getattr(kb, method)(text=text)
            kb = random.choice([*opened, None]) or omqa.load("kept")
            assert {*map(repr, kb.query(query))} == {*map(repr, memory.query(query))}
    assert len(list(Path("kept").iterdir())) == 3


@pytest.mark.filterwarnings("ignore::omqa.OmqaWarning")
def test_updates_of_graphs_and_axioms_are_durable():
    requests = [
        "INSERT DATA { GRAPH <a:g> { <a:x> a <a:Van> ; <a:near> [] } GRAPH <a:h> { <a:y> a <a:Van> } }",
        "INSERT DATA { <a:Van> rdfs:subClassOf <a:Car> }",
        "DROP GRAPH <a:h> ; COPY <a:g> TO <a:k>",
        "DELETE { ?x a <a:Van> } INSERT { ?x a <a:Bus> } WHERE { ?x a <a:Car> }",
    ]
    (memory := omqa.load(text="<a:Van>(<a:v>)\n<a:Bus>(<a:b>)")).save("kept")
    reader, query = omqa.open("kept"), "SELECT * { { ?s ?p ?o } UNION { GRAPH ?g { ?s ?p ?o } } }"
    for request in requests:
        memory.update(request)
        omqa.open("kept").update(request)
        for stated in (False, True):
            assert set(reader.query(query, stated=stated)) == set(memory.query(query, stated=stated))
    reader.save("kept")
    assert set(omqa.load("kept").query(query)) == set(memory.query(query))


def test_a_second_writer_waits_or_is_refused(thresholds):
    omqa.load(text=FLEET).save("kept")
    second = omqa.open("kept")
    with Workspace.open("kept").transaction(guard) as scratch:
        editing.add(scratch, [], "Van(v2)", None)
        (waiting := threading.Thread(target=omqa.open("kept").add, kwargs={"text": "Van(v3)"})).start()
        thresholds(store_wait=0.05)
        with pytest.raises(StoreBusyError):
            second.add(text="Van(v4)")
        assert vans(second) == ["v1"]
    waiting.join()
    assert vans(second) == ["v1", "v2", "v3"]


def test_a_reader_whose_snapshot_is_replaced_under_it_reads_the_new_one(monkeypatch):
    omqa.load(text=FLEET).save("kept")
    earlier = omqa.load("kept")

    def between_the_two_files():
        if derived.code is between_the_two_files:  # the reader calls it again when it starts over
            monkeypatch.undo()
            omqa.load(text="Van(v7)").save(kept)
        return derived.code()

    kept = Path("kept").resolve()
    monkeypatch.setattr(derived, "code", between_the_two_files)
    assert vans(omqa.load(kept)) == ["v7"] and vans(earlier) == ["v1"]


def test_the_guard_of_a_later_process_checks_only_the_change(monkeypatch):
    omqa.load(text=FLEET + "".join(f"loadsAt(w{n}, d{n})\n" for n in range(200))).save("kept")
    assert not omqa.load("kept")._workspace.reasoner.has_model
    omqa.open("kept").add(text="Van(v2)")
    sizes, answers = [], Planner.answers

    def counting(self, *arguments):
        found = answers(self, *arguments)
        sizes.extend([self.clausal.given.facts] if self.has_all else [])
        return found

    with monkeypatch.context() as patch:
        patch.setattr(Planner, "answers", counting)
        omqa.open("kept").add(text="Van(w1)")
    assert 0 < max(sizes) < 10
    with pytest.raises(omqa.InconsistentError):
        omqa.open("kept").add(text="Van(d1)")


def test_a_store_without_a_model_is_not_taken_to_have_one():
    omqa.load(text=FLEET + "Van(north)\nVan(south)\nDepot(south)").save("kept")
    for text in ("Van(south)", "Van(v1)"):
        with pytest.warns(match="there is still none"):
            omqa.open("kept").remove(text=text)
        assert not omqa.load("kept")._workspace.reasoner.has_model
