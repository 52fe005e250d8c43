"""The examples in the README and in docs/ do what they say."""

import re
import shlex
from pathlib import Path

import pytest
from click.testing import CliRunner

import omqa
from omqa.cli.commands import app
from omqa.logic import support

ROOT = Path(__file__).parent.parent
TEXT = "\n".join(page.read_text(encoding="utf-8") for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))])


def blocks(opening):
    return re.findall(rf"^{opening}\n(.*?)^```$", TEXT, re.DOTALL | re.MULTILINE)


@pytest.fixture(autouse=True)
def in_the_root(monkeypatch):
    monkeypatch.chdir(ROOT)


@pytest.mark.parametrize("session", [part for block in blocks("```console") for part in block.split("$ omqa ")[1:]])
def test_commands(session):
    command, output = session.split("\n", 1)
    result = CliRunner().invoke(app, shlex.split(command), catch_exceptions=False)
    code = 5 if "incoherent" in output else 3 if "--conflicts" in command else 0
    assert (result.exit_code, result.stderr + result.stdout) == (code, output)


@pytest.mark.parametrize("code", blocks("```python"))
def test_python(code):
    assert "assert" in code
    exec(code, {})


def test_files(load):
    for name in (
        "wards.omq",
        "clinic.omq",
        "Patient.csv",
        "treats.csv",
        "hospital.sql",
        "hospital.ttl",
        "hospital.omq",
        "cousins.omq",
        "fleet.omq",
        "Van.csv",
        "Yard.csv",
    ):
        assert blocks(f"<!-- file: {name} -->\n```") == [(ROOT / "examples" / name).read_text()]
    (syntax,) = blocks("<!-- file: syntax.omq -->\n```")
    assert load(syntax).entails("q(?x) :- Keeper(?x)", "kim")


def test_the_picture_of_the_pedigree_is_the_one_that_is_drawn():
    kb = omqa.load("examples/blood.omq", "examples/cousins.omq")
    assert kb.width("q(?x) :- HasA(?x)").draw() == (ROOT / "docs/cousins.svg").read_text(encoding="utf-8")


def test_the_public_api_is_described():
    manual = (ROOT / "docs/python.md").read_text(encoding="utf-8")
    assert [name for name in omqa.__all__ if not re.search(rf"`{name}\b", manual)] == []


@pytest.mark.parametrize("table", support.tables())
def test_the_manual_shows_the_table_that_drives_the_warnings(table):
    assert f"\n\n{table}\n\n" in (ROOT / "docs/exactness.md").read_text(encoding="utf-8")


def test_links_lead_to_pages_and_headings():
    for page in [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")]:
        for path, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
            text = (page.parent / (path or page.name)).read_text(encoding="utf-8", errors="ignore")
            headings = re.findall(r"(?m)^#+ (.*)", text)
            assert not anchor or anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings], page
