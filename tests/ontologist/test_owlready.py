"""`sync_reasoner`, on the objects of owlready2."""

import pytest

import omqa

owl = pytest.importorskip("owlready2")


@pytest.fixture
def garden():
    world = owl.World()
    with (onto := world.get_ontology("http://e.example/garden#")):

        class Tree(owl.Thing): ...

        class Herb(owl.Thing): ...

        class Fruit(owl.Thing): ...

        class has(owl.ObjectProperty): ...  # noqa: N801

        class bears(has): ...  # noqa: N801

        class FruitTree(owl.Thing): ...

        class Quince(Tree): ...

        class Banana(Tree, Herb): ...

        FruitTree.equivalent_to.append(Tree & bears.some(Fruit))
        Quince.is_a.append(bears.some(Fruit))
        owl.AllDisjoint([Tree, Herb])
        Tree("old", bears=[Fruit("pear")]).is_a.append(owl.Not(Quince))
    yield onto
    world.close()


@pytest.mark.parametrize("given", [lambda onto: onto, lambda onto: [onto], lambda onto: onto.world])
def test_python_sees_the_inferences_of_an_incoherent_ontology(garden, given):
    old, pear = garden.old, garden.pear
    assert not isinstance(old, garden.FruitTree)
    for _ in range(2):
        omqa.sync_reasoner(given(garden))
        assert isinstance(old, garden.FruitTree)
        assert isinstance(pear, garden.Fruit)
        assert issubclass(garden.Quince, garden.FruitTree)
        assert set(garden.world.inconsistent_classes()) - {owl.Nothing} == {garden.Banana}
        assert old.has == []


def test_property_values_go_to_the_ontology_that_is_entered(garden):
    with (inferred := garden.world.get_ontology("http://e.example/inferred#")):
        omqa.sync_reasoner(garden.world, infer_property_values=True)
    assert garden.old.has == [garden.pear]
    assert (garden.old.storid, garden.has.storid, garden.pear.storid) in inferred.get_triples()


def test_nothing_changes_without_a_model(garden):
    garden.Banana("plantain")
    with pytest.raises(omqa.InconsistentError):
        omqa.sync_reasoner(garden.world)
    assert not isinstance(garden.old, garden.FruitTree)
