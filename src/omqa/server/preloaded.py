"""What the fork server imports, so that all workers share those pages. No other process may import this module.

Nothing may be computed with Polars here: a fork would inherit the locks of its threads, but not the threads.
"""

import gc
import signal
from importlib import import_module

_MODULES = (
    "numpy.ma",
    "omqa.engines.abstraction.engine",
    "omqa.saved.restoring",
    "omqa.server.changes",
    "omqa.server.workbench.requests",
    "omqa.server.workers",
    "omqa.sparql.forms",
    "omqa.sparql.lookups.access",
)

for name in _MODULES:
    import_module(name)
signal.signal(signal.SIGTERM, signal.SIG_IGN)  # it ends with the server, which needs it to the last
gc.freeze()  # a collection would write to every page
