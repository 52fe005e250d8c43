import os
from contextlib import ExitStack

import pytest
from click.testing import CliRunner
from hypothesis import HealthCheck, settings

import omqa
from omqa.cli.commands import app
from omqa.policy import using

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
def both_access_paths():
    """On small data the index serves most queries. Each of those is compared with what whole columns give."""
    with using(check_look_ups=True):
        yield
