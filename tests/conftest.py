import os

import pytest
from hypothesis import HealthCheck, settings

import omqa

settings.register_profile(
    "seeded", derandomize=True, max_examples=40, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.register_profile("thorough", settings.get_profile("seeded"), derandomize=False, max_examples=3000)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "seeded"))


@pytest.fixture(params=["auto", "cliquewidth", "treewidth", "sat"])
def engine(request):
    return request.param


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
