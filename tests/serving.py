"""A server of its own for a test, on loopback."""

import subprocess
import sys
from contextlib import contextmanager

import pytest

ENDLESS = "SELECT (COUNT(*) AS ?n) {" + "".join(f"VALUES ?v{i} {{ 0 1 2 3 4 5 6 7 8 9 }}" for i in range(12)) + "}"


@contextmanager
def serving(*words):
    """Gives its address."""
    command = [sys.executable, "-m", "omqa", "serve", *map(str, words), "--bind", "127.0.0.1:0"]
    with pytest.MonkeyPatch.context() as patch, subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as server:
        patch.setenv("no_proxy", "127.0.0.1")
        try:
            yield next(line for line in server.stderr if line.startswith("serving: ")).split()[1].rstrip("/")
        finally:
            server.terminate()
