"""The inner loops of the reasoner, over flat arrays of integers.

Each module is plain Python. Where there is a compiler, Cython builds it with the C types in the .pxd file beside it.
The parts are independent.

- The hypertableau calculus is one object, defined a layer at a time: `graph` (the completion graph and its trail),
  `propagation` (the deterministic rules), `expansion` (number restrictions and keys), `blocking`, `lemmas` (one proof
  for many constants), and `search` (branching, assumptions and conflict analysis). It reads the ontology from `rules`.
  Read them in that order.
- Consequence-based saturation reads the ontology from `horn_tables`. `contexts` has one context for each filler,
  `refinement` refines those by their parents, and `unfolding` makes models of them. All keep their sets in `lists`.
- `types` and `messages` saturate an ABox that is too large for the tableau under Horn clauses.
- `product` finds the paths in a graph that an automaton accepts.
- `folds` has the memoised passes of dynamic programming over a decomposition.
- `repair` and `local_dpll` vary one model of much data, to refute or prove candidates at the cost of what they touch.
- `brackets` scans the text of OWL's functional syntax.

Compiled code checks no index. So each entry point verifies its arguments in every build (`checks`). Inner functions
assert their preconditions, which costs nothing when compiled, since the build leaves assertions out.
"""

from functools import cache
from importlib.util import find_spec


@cache
def is_compiled() -> bool:
    """Tell whether the compiled kernel is installed, without importing it."""
    spec = find_spec("omqa.kernel.search")
    return spec is not None and not str(spec.origin).endswith(".py")
