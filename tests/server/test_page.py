"""The page of `omqa serve`, in Chromium."""

import re
from pathlib import Path

import pytest
from playwright.sync_api import expect
from serving import ENDLESS, serving

from .browsing import ask, column, find, line, opened

pytestmark = pytest.mark.xdist_group("page")

EXAMPLES = Path(__file__).parents[2] / "examples"
NS = "http://example.org/pizzeria#"
MARKUP = "<img src=x onerror=alert(1)>"
ORDERS = "SELECT ?x { ?x a :TomatoOrder }"
THOUSAND = " ".join(map(str, range(1000)))
MILLION = f"SELECT (?a * 1000 + ?b AS ?n) {{ VALUES ?a {{ {THOUSAND} }} VALUES ?b {{ {THOUSAND} }} }}"


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    more = tmp_path_factory.mktemp("served") / "more.omq"
    more.write_text(f'prefix : <{NS}>\nrdfs:label(order3, "{MARKUP}\\u0007")\nprice(order1, 12)\nprice(order2, 9.5)')
    with serving(
        EXAMPLES / "pizzeria.owl", EXAMPLES / "special.omn", more, "--processes", 1, "--timeout", 600
    ) as found:
        yield found


@pytest.fixture
def page(browser, address):
    with opened(browser, address, permissions=["clipboard-read", "clipboard-write"]) as page:
        expect(page.get_by_label("Examples")).to_be_enabled()
        yield page


def test_the_tree_has_counts_inferred_links_and_unsatisfiable_classes(page):
    expect(line(page, "Pizza").locator(".count")).to_have_text("3")
    find(page, "margh", "Margherita")
    expect(line(page, "Margherita")).to_contain_text("inferred")
    expect(line(page, "vegetarian pizza")).not_to_contain_text("inferred")
    expect(line(page, "GardenSpecial")).to_have_class(re.compile("unsatisfiable"))
    line(page, "GardenSpecial").get_by_text("why?").click()
    expect(page.get_by_role("dialog")).to_contain_text("GardenSpecial SubClassOf hasTopping some Ham")
    page.keyboard.press("Escape")
    page.get_by_label("Properties").check()
    expect(line(page, "hasTopping")).to_be_visible()


def test_an_individual_shows_what_is_stated_and_what_follows(page):
    find(page, "order2", "order2")
    pane = page.locator("#entity-pane")
    expect(pane.locator("li.stated .formula")).to_have_text(["pizza2", "9.5"])
    expect(pane.locator("li.inferred .formula")).to_have_text(["Order", "order with tomato"])
    pane.locator("li.inferred").last.get_by_role("button").click()
    expect(page.locator(".case")).to_have_count(2)
    page.get_by_role("dialog").get_by_role("link", name="pizza of the day").first.click()
    expect(pane).to_contain_text("'pizza of the day' SubClassOf Margherita or Prosciutto")
    page.go_back()
    expect(pane.locator("h2")).to_contain_text("order2")


def test_labels_names_and_iris(page):
    ask(page, "SELECT ?c { :order2 a ?c FILTER(?c NOT IN (:Order, owl:Thing)) }")
    for view, text in [
        ("labels (de)", "Bestellung mit Tomate"),
        ("short names", "TomatoOrder"),
        ("full IRIs", NS + "TomatoOrder"),
    ]:
        expect(page.get_by_role("status")).to_have_text("1 row complete")
        page.locator("#view").select_option(label=view)
        expect(column(page)).to_have_text([text])


@pytest.mark.parametrize(
    ("mode", "typed", "completed"),
    [
        ("SPARQL", "ASK { ?x a :Vegetari", "ASK { ?x a :VegetarianPizza"),
        ("Rule", "q(?x) :- hasTop", "q(?x) :- hasTopping"),
        ("DL query", "Pizza and 'pizza of", "Pizza and 'pizza of the day'"),
    ],
)
def test_completion(page, mode, typed, completed):
    page.get_by_label(mode).check()
    page.locator("#query").fill("")
    page.locator("#query").press_sequentially(typed)
    expect(page.get_by_role("listbox").get_by_role("option")).to_have_count(1)
    page.keyboard.press("Tab")
    expect(page.locator("#query")).to_have_value(completed)


@pytest.mark.parametrize(
    ("mode", "text", "marked", "message"),
    [
        ("SPARQL", 'SELECT ?x {\n ?x :p "🍕" , no:Pizza }', "no:Pizza", "Line 2: the prefix no: is not declared"),
        ("SPARQL", "SELECT ?x { ?x a :Pizza", "{", "never closed"),
        ("Rule", "q(?x) :- includes(?x ?y)", "?y", "expected"),
        ("DL query", "'vegetarian pizza' and includes some Piza", "Piza", "The nearest is Pizza"),
        ("DL query", "Pizza 'vegetarian pizza'", "'vegetarian pizza'", "Found 'vegetarian pizza'"),
    ],
)
def test_an_error_is_shown_at_its_place(page, mode, text, marked, message):
    ask(page, text, mode)
    expect(page.locator("#fault")).to_contain_text(message)
    expect(page.locator("mark")).to_have_text(marked)


def test_each_example_has_answers(page):
    titles = page.locator("#examples option").all_inner_texts()[1:]
    assert len(titles) >= 5
    for title in titles:
        with page.expect_response("**/page/rows") as reply:
            page.get_by_label("Examples").select_option(label=title)
        assert reply.value.json()["size"], title


def test_a_link_and_the_history_reopen_a_query(page):
    page.get_by_label("DL query").check()
    page.get_by_label("What to show").select_option("superclasses")
    page.get_by_label("direct only").check()
    ask(page, "Margherita", "DL query")
    page.get_by_role("button", name="Copy link").click()
    expect(page.get_by_role("button", name="Copied")).to_be_visible()
    link = page.evaluate("navigator.clipboard.readText()")
    ask(page, ORDERS)
    expect(column(page)).to_have_text(["order1", "order2"])
    page.goto("about:blank")
    page.goto(link)
    expect(column(page)).to_have_text(["vegetarian pizza"])
    page.locator("#results .why").first.click()
    expect(page.get_by_role("dialog")).to_contain_text("Mozzarella SubClassOf Cheese")
    page.keyboard.press("Escape")
    page.get_by_label("History").select_option(label=ORDERS)
    expect(column(page)).to_have_text(["order1", "order2"])


def test_a_million_rows_are_paged_and_sorted(page):
    ask(page, MILLION)
    expect(page.get_by_role("status")).to_have_text("1,000,000 rows complete")
    expect(page.locator("#elapsed")).to_have_text(re.compile(r"[0-9.]+ s"))
    for direction, first in (("ascending", "0"), ("descending", "999999")):
        page.locator("#results th button").click()
        expect(page.locator("#results th")).to_have_attribute("aria-sort", direction)
        expect(column(page).first).to_have_text(first)
    page.get_by_role("button", name="Next").click()
    expect(column(page).first).to_have_text("999899")
    page.get_by_label("Page").fill("10000")
    page.keyboard.press("Enter")
    expect(column(page)).to_have_text([str(n) for n in reversed(range(100))])


@pytest.mark.parametrize(
    ("query", "formats"),
    [
        (ORDERS, ["CSV", "TSV", "JSON", "XML"]),
        ("CONSTRUCT WHERE { ?x a :TomatoOrder }", ["TTL", "NT", "RDF", "JSONLD"]),
    ],
)
def test_downloads(page, query, formats):
    ask(page, query)
    expect(page.locator("#downloads button")).to_have_text(formats)
    for format in formats:
        with page.expect_download() as download:
            page.get_by_role("button", name=format, exact=True).click()
        assert download.value.suggested_filename == f"answers.{format.lower()}"
        assert "order2" in Path(download.value.path()).read_text()


def test_cancel_frees_the_only_worker(page):
    with page.expect_request("**/page/rows"):
        ask(page, ENDLESS)
    page.get_by_role("button", name="Cancel").click()
    expect(page.get_by_role("status")).to_have_text("Cancelled")
    ask(page, ORDERS)
    expect(page.get_by_role("status")).to_have_text("2 rows complete")


def test_why_lays_out_the_cases_and_why_not_a_model(page):
    ask(page, "q(?x) :- TomatoOrder(?x)", "Rule")
    page.get_by_title("Why order2?").click()
    expect(page.locator(".case h3")).to_have_text(["Case 1 If pizza2 is Margherita", "Case 2 If pizza2 is Prosciutto"])
    expect(page.locator(".case").last.locator("svg .assumed").first).to_contain_text("Prosciutto")
    expect(page.locator(".case").last.locator("ul")).not_to_contain_text("Margherita")
    expect(page.locator(".steps li").last).to_contain_text("In each case, order2 is")
    page.get_by_role("button", name="Another explanation").click()
    expect(page.get_by_role("dialog")).to_contain_text("There is no other explanation")
    page.keyboard.press("Escape")
    page.get_by_label("Why not: x").fill("order3")
    page.keyboard.press("Enter")
    expect(page.get_by_role("dialog")).to_contain_text("Margherita(pizza3)")
    expect(page.get_by_role("dialog")).to_contain_text("is not an answer")
    expect(page.get_by_role("dialog").locator("svg")).to_contain_text("includes")
    assert page.get_by_role("dialog").inner_text().replace("\n", "").isprintable()


def test_why_and_why_not_of_a_dl_query(page):
    ask(page, "includes some 'vegetarian pizza'  # a comment", "DL query")
    page.get_by_title("Why order1?").click()
    expect(page.get_by_role("dialog")).to_contain_text("Margherita(pizza1)")
    page.keyboard.press("Escape")
    page.get_by_label("Why not: instance").fill("order2")
    page.keyboard.press("Enter")
    expect(page.get_by_role("dialog")).to_contain_text("pizza2 is Prosciutto")


def test_text_from_the_data_stays_text(page, address):
    ask(page, "SELECT ?x ?label { ?x a :Order ; rdfs:label ?label }")
    expect(column(page, 1)).to_have_text(MARKUP)
    page.locator("#results .why").click()
    expect(page.locator("dialog svg")).to_contain_text(MARKUP)
    page.get_by_role("dialog").get_by_role("link").first.click()
    expect(page.locator("#entity-pane h2")).to_contain_text(MARKUP)
    expect(page.locator("img")).to_have_count(0)
    assert "script-src 'self';" in page.request.get(address).headers["content-security-policy"]


def test_by_keyboard(page):
    page.keyboard.press("/")
    for key in ("Tab", "Tab", "ArrowDown", "?"):
        page.keyboard.press(key)
    expect(page.get_by_role("dialog")).to_contain_text("The class GardenSpecial is unsatisfiable")
    for key in ("Escape", "Home", "ArrowLeft", "ArrowDown", "ArrowRight", "Enter"):
        page.keyboard.press(key)
    expect(page.locator("#entity-pane h2")).to_have_text("Order class")


def test_the_decomposition_is_drawn(page):
    page.get_by_text("How the data is decomposed").click()
    page.get_by_role("button", name="Draw the data").click()
    expect(page.get_by_alt_text("The decomposition")).not_to_have_js_property("naturalWidth", 0)


def test_a_narrow_dark_window(browser, address):
    with opened(browser, address, viewport={"width": 360, "height": 700}, color_scheme="dark") as page:
        ask(page, ORDERS)
        page.get_by_title("Why order2?").click()
        expect(page.locator(".case")).to_have_count(2)
        for part in ("html", "dialog"):
            assert page.locator(part).evaluate("part => part.scrollWidth <= part.clientWidth")
        expect(page.locator("body")).to_have_css("background-color", "rgb(22, 24, 29)")


def test_an_individual_among_many(browser, write):
    facts = "".join(f"r(a{i}, a{i + 1})\n" for i in range(6000))
    with serving(write("kb.omq", "r InverseOf s\n" + facts)) as address, opened(browser, address) as page:
        find(page, "a77", "a77")
        expect(page.locator("#entity-pane li.inferred .formula")).to_have_text(["a76", "a78"])


def test_an_inconsistency_is_explained(browser, write):
    with serving(write("kb.omq", "A DisjointWith B\nA(a)\nB(a)")) as address, opened(browser, address) as page:
        page.locator("#alert").get_by_role("button").click()
        expect(page.get_by_role("dialog")).to_contain_text("A DisjointWith B")
        page.get_by_role("dialog").get_by_role("link", name="a", exact=True).first.click()
        expect(page.locator("#entity-pane li.stated")).to_have_text(["A", "B"])


def test_a_result_that_may_be_incomplete_says_so(browser, write):
    path = write("kb.omq", "Rule: A(?x), v(?x, ?n), swrlb:nothing(?n) -> B(?x)\nA(a)\nv(a, 1)")
    with serving(path) as address, opened(browser, address) as page:
        ask(page, "q(?x) :- A(?x)", "Rule")
        expect(page.get_by_role("status")).to_have_text("1 row may be incomplete")
        expect(page.locator("#notes")).to_contain_text("swrlb:nothing")
        expect(page.locator("#verdict")).to_have_text("consistency unknown")


def test_the_semantics_of_the_server_and_the_switch_for_reasoning(browser, write):
    axioms = "Transitive s\nFunctional s\nr only B SubClassOf A\nr(a, b)\nB(b)"
    options = "--ignore-unsupported", "--closed", "r", "--processes", 1
    with serving(write("kb.omq", axioms), *options) as address, opened(browser, address) as page:
        page.get_by_text("1 warning: left out 1 axiom").click()
        expect(page.locator("#warnings pre")).to_contain_text("kb.omq:2: Functional s")
        ask(page, "q(?x) :- A(?x)", "Rule")
        expect(page.get_by_role("status")).to_have_text("2 rows complete")
        page.get_by_label("without reasoning").check()
        page.get_by_role("button", name="Run").click()
        expect(page.get_by_role("status")).to_have_text("0 rows as stated")
        page.reload()
        expect(page.get_by_role("status")).to_have_text("0 rows as stated")
        expect(page.get_by_label("without reasoning")).to_be_checked()


DIRTY = "Van DisjointWith Depot\nFunctional seats\nVan(good)\nseats(bus, 1)\nseats(bus, 2)\n"
DIRTY += "".join(f"Van(v{i})\nDepot(v{i})\n" for i in range(5))


def test_an_inconsistent_knowledge_base_opens_on_its_conflicts(browser, write):
    with serving(write("kb.omq", DIRTY), "--processes", 1) as address, opened(browser, address) as page:
        pane = page.get_by_role("region", name="Conflicts")
        expect(pane.locator("h2")).to_have_text("12 facts are in a conflict")
        sizes = ["5 conflicts, of 10 facts, against this axiom", "1 conflict, of 2 facts, against this axiom"]
        expect(pane.locator("h3")).to_have_text(sizes)
        expect(pane).to_contain_text("start it with --tolerant")
        expect(pane.locator(".example").first).to_have_text("Van(v0)kb.omq:6Depot(v0)kb.omq:7")
        with page.expect_download() as download:
            pane.get_by_role("button", name="Download all as CSV").click()
        assert len(download.value.path().read_text().splitlines()) == 13
        pane.get_by_role("link", name="ask a query").click()
        page.get_by_label("without reasoning").check()
        ask(page, "q(?x) :- Van(?x)", "Rule")
        expect(page.get_by_role("status")).to_have_text("6 rows as stated")


def test_a_tolerant_server_answers_and_shows_what_it_set_aside(browser, write):
    with serving(write("kb.omq", DIRTY), "--tolerant", "--processes", 1) as address, opened(browser, address) as page:
        expect(page.locator("#warnings")).to_contain_text("12 facts are in conflicts")
        ask(page, "q(?x) :- Van(?x)", "Rule")
        expect(page.get_by_role("status")).to_have_text("1 row complete")
        page.get_by_role("link", name="Set aside").click()
        expect(page.locator("#conflicts-pane h2")).to_have_text("12 facts are set aside")
        page.get_by_role("link", name="v0", exact=True).first.click()
        expect(page.locator("#entity-pane h2")).to_contain_text("v0")


def test_axioms_without_a_model_have_no_conflicts(browser, write):
    path = write("kb.omq", "Thing SubClassOf A\nA SubClassOf Nothing\nB(b)")
    with serving(path, "--processes", 1) as address, opened(browser, address) as page:
        page.locator("#conflicts-pane").get_by_role("button").click()
        expect(page.get_by_role("dialog")).to_contain_text("A SubClassOf Nothing")


def test_the_page_follows_the_files(browser, write):
    path = write("kb.omq", DIRTY)
    with serving(path, "--watch", "--processes", 1) as address, opened(browser, address) as page:
        expect(page.locator("#conflicts-pane h2")).to_have_text("12 facts are in a conflict")
        write("kb.omq", DIRTY.replace("seats(bus, 2)", ""))
        expect(page.locator("#conflicts-pane h2")).to_have_text("10 facts are in a conflict")
        page.get_by_role("link", name="Query", exact=True).click()
        ask(page, "q(?x) :- Van(?x)", "Rule")
        write("kb.omq", "Van(a)\nVan SubClassOf (")
        expect(page.locator("#stale")).to_contain_text("kb.omq:2")
        write("kb.omq", "Van(a)\nCamper SubClassOf Van\nCamper(b)")
        expect(page.get_by_role("status")).to_have_text("2 rows complete")
        expect(page.get_by_role("treeitem", name="Camper")).to_be_visible()
        expect(page.locator("#verdict")).to_have_text("consistent")
        expect(page.locator("#stale:visible, #alert:visible")).to_have_count(0)
