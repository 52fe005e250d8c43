"""SHACL shapes are not taken for plain facts in silence."""

import pytest

import omqa


@pytest.mark.parametrize("shape", ["<urn:s> a sh:NodeShape .", "[] sh:targetClass <urn:Van> ."])
def test_shapes_get_a_warning_with_their_place(shape):
    with pytest.warns(omqa.OmqaWarning, match=r"text(:2)?: SHACL shapes .* are not checked"):
        omqa.load(text=f"@prefix sh: <http://www.w3.org/ns/shacl#> .\n{shape}", format="ttl")
