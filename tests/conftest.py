import os
from contextlib import ExitStack
from unittest.mock import patch

import pytest
from click.testing import CliRunner
from hypothesis import HealthCheck, settings

import omqa
from omqa.cli.commands import app
from omqa.policy import using
from omqa.reasoner.reasoner import Notes
from omqa.sparql.algebra import solutions
from omqa.sparql.selective import route

_SAID = "reasons", "warnings", "unknown"

settings.register_profile(
    "seeded", derandomize=True, max_examples=40, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.register_profile("thorough", settings.get_profile("seeded"), derandomize=False, max_examples=3000)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "seeded"))


@pytest.fixture(params=["auto", "cliquewidth", "treewidth", "sat"])
def engine(request):
    return request.param


@pytest.fixture
def thresholds():
    """`thresholds(name=value)` changes the policy for the rest of the test."""
    with ExitStack() as stack:
        yield lambda **values: stack.enter_context(using(**values))


@pytest.fixture
def write(tmp_path):
    def written(name, content):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return written


@pytest.fixture
def load(write):
    """`load(omq_text)`, or `load(ttl=..., kx=...)` by extension."""

    def loaded(omq=None, **texts):
        texts = texts if omq is None else {"omq": omq, **texts}
        return omqa.load(*(write(f"kb.{extension}", text) for extension, text in texts.items()))

    return loaded


@pytest.fixture
def cli():
    """Gives the exit code, the output and the errors."""

    def run(*words):
        result = CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False)
        return result.exit_code, result.stdout, result.stderr

    return run


@pytest.fixture(autouse=True, scope="session")
def both_routes():
    """On small data most queries are answered by look-ups. Each of those is compared with what the columns give."""

    def compared(query, dataset, notes, looked_up=route.looked_up):
        if (found := looked_up(query, dataset, notes)) is not None:
            expected = solutions(query, dataset, own := Notes()).frame()
            assert (list(found.names), found.rows) == (expected.columns[1:], [row[1:] for row in expected.rows()])
            assert [set(vars(notes)[part]) for part in _SAID] == [set(vars(own)[part]) for part in _SAID]
        return found

    with patch.object(route, "looked_up", compared):
        yield
