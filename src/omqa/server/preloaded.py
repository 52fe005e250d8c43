"""What the fork server imports, so that all workers share those pages. No other process may import this module.

Nothing may be computed with Polars here: a fork would inherit the locks of its threads, but not the threads.
"""

import gc
import signal

import omqa.server.workbench.requests
import omqa.server.workers  # noqa: F401

signal.signal(signal.SIGTERM, signal.SIG_IGN)  # it ends with the server, which needs it to the last
gc.freeze()  # a collection would write to every page
