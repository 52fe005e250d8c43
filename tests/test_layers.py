import ast
from graphlib import TopologicalSorter
from pathlib import Path

import omqa

BASE = "policy", "errors", "engine_names", "remedies", "deadline", "memory", "report", "progress", "threads", "sat"
LAYERS = [
    *BASE,
    *("kernel", "logic", "owl", "data", "store", "formats", "normalize", "abox", "evaluate", "engines", "reasoner"),
    *("sparql", "closing"),
    *("explain", "answers", "result", "k_expression", "generate", "survey", "inputs", "changes", "cluster"),
    *(
        "stated_triples",
        "edits",
        "unsupported",
        "conflicts",
        "semantics",
        "saved",
        "named_graphs",
        "ontologist",
        "services",
        "knowledge_base",
        "__init__",
        "server",
        "cli",
        "__main__",
    ),
]
# The algorithms do no I/O, and normalising never sees the data.
BARRED = {layer: {"formats"} for layer in ("abox", "evaluate", "engines", "reasoner")}
BARRED["normalize"] = {"formats", "store", "data"}
# The only engine that is built on another.
ENGINE_USES = {("abstraction", "tableau")}


def imports():
    """Each pair of a module and a name that it imports, as paths within the package."""
    root = Path(omqa.__file__).parent
    for file in root.rglob("*.py"):
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.module.partition(".")[0] == "omqa":
                for alias in node.names:
                    yield file.relative_to(root).with_suffix("").parts, (*node.module.split(".")[1:], alias.name)


def test_imports_point_one_way():
    layers = {(user[0], used[0]) for user, used in imports()}
    assert ("engines", "normalize") in layers
    assert not [(a, b) for a, b in layers if LAYERS.index(b) > LAYERS.index(a) or b in BARRED.get(a, ())]


def test_no_engine_imports_another():
    engines = {path.name for path in (Path(omqa.__file__).parent / "engines").iterdir() if path.is_dir()}
    pairs = {(user[1], used[1]) for user, used in imports() if user[0] == used[0] == "engines" and used[1] in engines}
    assert {(user, used) for user, used in pairs if user != used} == ENGINE_USES


def test_finding_a_decomposition_knows_no_logic():
    package = "engines", "width", "decompositions"
    used = {used for user, used in imports() if user[:3] == package and used[:3] != package}
    assert used and {path[0] for path in used} <= {*BASE, "kernel", "data"}


def test_no_modules_import_each_other_in_a_circle():
    """An import inside a function counts too."""
    root = Path(omqa.__file__).parent
    files = {".".join(file.relative_to(root.parent).with_suffix("").parts): file for file in root.rglob("*.py")}
    needs = {name: set() for name in files}
    for name, file in files.items():
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom):
                needs[name] |= files.keys() & {node.module, *(f"{node.module}.{alias.name}" for alias in node.names)}
    assert "omqa.kernel.graph" in needs["omqa.kernel.propagation"]
    TopologicalSorter(needs).prepare()


def private_uses(source):
    """The private attributes that the code takes of anything but `self`, and the private names that it imports."""
    documented = {"_asdict", "_replace", "_exit"}  # of named tuples and of `os`
    for node in ast.walk(ast.parse(source)):
        names = []
        if isinstance(node, ast.Attribute) and ast.unparse(node.value) != "self":
            names = [node.attr]
        elif isinstance(node, ast.ImportFrom):
            names = [alias.name for alias in node.names]
        elif isinstance(node, ast.Call) and ast.unparse(node.func) == "getattr":
            names = [ast.unparse(node.args[1]).strip("'")]
        yield from (name for name in names if name[0] == "_" and not name.endswith("__") and name not in documented)


def test_the_front_ends_use_nothing_private_of_another():
    sample = "from m import _a\nself.kb._b, getattr(error, '_c'), self._d, row._replace()"
    assert sorted(private_uses(sample)) == ["_a", "_b", "_c"]
    root = Path(omqa.__file__).parent
    files = [*root.glob("cli/**/*.py"), *root.glob("server/**/*.py"), root / "knowledge_base.py"]
    assert not [(file.name, name) for file in files for name in private_uses(file.read_text(encoding="utf-8"))]
