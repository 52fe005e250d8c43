"""The kernel as it is installed, and as its source, whose inner methods can be called and whose assertions run."""

import importlib
import importlib.util
import sys
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import patch

import pytest

import omqa.kernel

# Each imports only from those before it.
TABLEAU = "rules", "graph", "propagation", "expansion", "blocking", "lemmas", "search"
MODULES = "arrays", *TABLEAU, "types", "messages", "folds"


@pytest.fixture(scope="session")
def interpreted():
    modules = {}
    with patch.dict(sys.modules):
        for name in MODULES:
            source = Path(omqa.kernel.__file__).with_name(f"{name}.py")
            spec = importlib.util.spec_from_file_location(f"omqa.kernel.{name}", source)
            modules[name] = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
            spec.loader.exec_module(modules[name])
    return SimpleNamespace(is_interpreted=True, **modules)


@pytest.fixture(scope="session")
def compiled():
    if not omqa.kernel.is_compiled():
        pytest.skip("the kernel is not compiled")
    modules = {name: importlib.import_module(f"omqa.kernel.{name}") for name in MODULES}
    return SimpleNamespace(is_interpreted=False, **modules)


@pytest.fixture(params=["interpreted", "compiled"])
def kernel(request):
    return request.getfixturevalue(request.param)
