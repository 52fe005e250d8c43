import ast
from graphlib import TopologicalSorter
from pathlib import Path

import omqa

LAYERS = [
    *(
        "errors",
        "remedies",
        "deadline",
        "memory",
        "report",
        "progress",
        "threads",
        "sat",
        "kernel",
        "logic",
        "data",
        "formats",
        "compile",
        "reduce",
        "width",
        "solve",
    ),
    *(
        "answer",
        "sparql",
        "explain",
        "result",
        "k_expression",
        "generate",
        "survey",
        "inputs",
        "changes",
        "cluster",
        "named_graphs",
        "ontologist",
        "knowledge_base",
        "__init__",
        "server",
        "cli",
        "__main__",
    ),
]
# The algorithms do no I/O, compiling never sees the data, and finding width knows no logic.
BARRED = {layer: {"formats"} for layer in ("reduce", "solve", "answer")}
BARRED |= {"compile": {"formats", "data"}, "width": {"formats", "logic", "compile", "reduce"}}


def test_imports_point_one_way():
    root, imports = Path(omqa.__file__).parent, set()
    for file in root.rglob("*.py"):
        layer = file.relative_to(root).parts[0].removesuffix(".py")
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.module.partition(".")[0] == "omqa":
                imports |= {(layer, f"{node.module}.{alias.name}".split(".")[1]) for alias in node.names}
    assert ("solve", "width") in imports
    assert not [
        pair for pair in imports if LAYERS.index(pair[1]) > LAYERS.index(pair[0]) or pair[1] in BARRED.get(pair[0], ())
    ]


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
