"""The hot loops, over flat arrays of integers.

Each module is plain Python. Where there is a compiler, Cython builds it with the C types in the .pxd file beside it.
The tableau is one object, made a layer at a time: Graph, Propagation, Expansion, Blocking, Search. Types and Messages
apply definite clauses to data that is too large for it. Folds are the passes over a decomposition.
"""

from functools import cache
from importlib.util import find_spec


@cache
def is_compiled() -> bool:
    spec = find_spec("omqa.kernel.search")
    return spec is not None and not str(spec.origin).endswith(".py")
