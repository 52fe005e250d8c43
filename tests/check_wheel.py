"""Checks an installed wheel: the whole kernel is compiled, it classifies an ontology, and the page's files are there.

python tests/check_wheel.py
"""

import sys
from importlib import import_module
from importlib.machinery import EXTENSION_SUFFIXES
from importlib.resources import files
from importlib.util import find_spec
from pathlib import Path

import omqa

ROOT = Path(__file__).parent.parent


def faults():
    names = [path.stem for path in sorted(ROOT.glob("src/omqa/kernel/*.pxd"))]
    if not names:
        yield "the source has no .pxd files, so no kernel was built"
    compiled = tuple(EXTENSION_SUFFIXES)
    if missing := [name for name in names if not find_spec(f"omqa.kernel.{name}").origin.endswith(compiled)]:
        yield f"these modules of the kernel are not compiled: {', '.join(missing)}"
        return
    kb = omqa.load(text="Ward SubClassOf Clean or Infected\nClean SubClassOf Tested\nInfected SubClassOf Tested")
    if "Tested" not in kb.classify().ancestors("Ward"):
        yield "a subsumption that needs cases was not found"
    import_module("omqa.server.app")
    for path in ROOT.glob("src/omqa/server/page/*"):
        if not (files("omqa.server") / "page" / path.name).is_file():
            yield f"the page lacks {path.name}"


if __name__ == "__main__":
    sys.exit("\n".join(faults()) or None)
