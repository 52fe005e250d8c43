"""The page on an ontology with the traits of published ones: synonyms, obsolete classes, awkward names, long lists."""

import re

import pytest
from playwright.sync_api import expect
from serving import ENDLESS, serving

from omqa.deadline import out_of_time

from .browsing import ask, column, find, line, opened

pytestmark = pytest.mark.xdist_group("page")

NS = "http://example.org/shop#"
ONTOLOGY = f"""
@prefix : <{NS}> . @prefix owl: <http://www.w3.org/2002/07/owl#> . @prefix obo: <http://purl.obolibrary.org/obo/> .
@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> . @prefix in: <http://www.geneontology.org/formats/oboInOwl#> .
obo:IAO_0000115 a owl:AnnotationProperty . in:hasExactSynonym a owl:AnnotationProperty .
obo:SHOP_0000586 a owl:Class ; rdfs:label "large"@en, "groß"@de ; in:hasExactSynonym "enlarged" ;
    obo:IAO_0000115 "Said to be \\"big\\".\\nOr more." ; rdfs:seeAlso <https://example.org/size> .
:Wine a owl:Class . :Red rdfs:subClassOf :Wine . :Claret rdfs:subClassOf :Red, :Wine . :Old rdfs:subClassOf :Claret .
:IceCream a owl:Class ; rdfs:label "Sorvete"@pt . :Zest a owl:Class ; rdfs:label "" .
:Eclair a owl:Class ; rdfs:label "Éclair" . :Abandoned a owl:Class ; owl:deprecated true .
:has a owl:ObjectProperty ; rdfs:domain :Wine . :of owl:inverseOf :has ; rdfs:domain :Zest .
:note a owl:DatatypeProperty . :Person a owl:Class . :Guest rdfs:subClassOf :Person .
:bottle a :Claret ; :note "" . :ann1 a :Guest ; rdfs:label "Ann" . :ann2 a :Guest ; rdfs:label "Ann" .
<{NS}o'hara> a :Guest ; :of :bottle . :pat a :Guest ; rdfs:label "Pat's friend" . :dan a :Guest ; rdfs:label "דן" .
<http://www.one.example/Student1> a :Guest . <http://www.two.example/Student1> a :Guest .
""" + "".join(
    f":Kind{i} rdfs:subClassOf :Eclair, [ a owl:Restriction ; owl:onProperty :has ; owl:someValuesFrom :Zest ] .\n"
    for i in range(120)
)
PERSONS = "SELECT ?x { ?x a :Person }"


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    path = tmp_path_factory.mktemp("served") / "shop.ttl"
    path.write_text(ONTOLOGY, encoding="utf-8")
    with serving(path, "--processes", 1, "--timeout", 600) as found:
        yield found


@pytest.fixture
def page(browser, address):
    with opened(browser, address) as page:
        expect(page.get_by_label("Examples")).to_be_enabled()
        yield page


def why_not(page, text):
    page.keyboard.press("Escape")
    page.locator("#why-not-0").fill(text)
    with page.expect_response("**/page/why") as reply:
        page.keyboard.press("Enter")
    expect(page.locator("dialog .busy")).to_have_count(0)
    return reply.value.json().get("verdict")


def why(page, button):
    with page.expect_response("**/page/why") as reply:
        button.click()
    expect(page.locator("dialog .busy")).to_have_count(0)  # closing it sooner would abort the reply
    found = reply.value.json()
    page.keyboard.press("Escape")
    return found.get("verdict") or found


def test_search_by_synonym_identifier_and_any_label(page):
    search, names = page.get_by_label("Find a name"), page.locator("#search-names")
    for text, found in [("enlarg", "largeenlarged"), ("SHOP:0000586", "largeSHOP_0000586"), ("groß", "largegroß")]:
        search.fill(text)
        expect(names).to_have_text(found)
    page.locator("#view").select_option(label="short names")
    search.fill("large")
    expect(names).to_have_text("SHOP_0000586large")
    page.route("**/page/names", lambda route: route.abort())
    search.fill("wine")
    expect(names).to_contain_text("The server does not answer")


def test_enter_takes_what_was_typed_and_the_box_is_then_empty(page):
    page.get_by_label("Find a name").fill("Wine")
    expect(page.locator("#search-names")).to_contain_text("Wine")
    page.get_by_label("Find a name").fill("Claret")
    page.keyboard.press("Enter")
    expect(page).to_have_title("Claret · shop.ttl · omqa")
    page.keyboard.press("/")
    expect(page.get_by_label("Find a name")).to_be_focused()
    expect(page.get_by_label("Find a name")).to_have_value("")


def test_a_superclass_that_is_not_direct_may_be_stated(page):
    find(page, "Claret", "Claret")
    hierarchy = page.locator("#entity-pane section", has_text="In the hierarchy")
    expect(hierarchy.locator("li.stated")).to_have_text(["Red", "Wine", "Old"])
    find(page, "Old", "Old")
    expect(hierarchy.locator("li.inferred .formula")).to_have_text(["Red", "Wine"])


def test_a_property_with_its_ends_all_its_axioms_and_its_place(page, address):
    page.goto(f"{address}/#name={NS.replace('#', '%23')}has")
    page.reload()
    expect(page.get_by_role("treeitem", name="has", exact=True)).to_have_attribute("aria-selected", "true")
    ends = page.locator("#entity-pane section", has_text="Domain and range")
    expect(ends.locator(".group")).to_have_text(["DomainWine", "RangeZestinferredwhy?"])
    assert why(page, ends.get_by_role("button")) == "answer"
    page.get_by_role("button", name="Show all 120").click()
    axioms = page.locator("#entity-pane section", has_text="Axioms that mention it").locator("li")
    expect(axioms).to_have_count(120)

    axioms.last.scroll_into_view_if_needed()
    offset = page.locator("main").evaluate("main => main.scrollTop")
    assert offset > 1000
    axioms.last.get_by_role("link", name="Zest").click()
    expect(page.locator("#entity-pane h2")).to_contain_text("Zest")
    expect(page.locator("main")).to_have_js_property("scrollTop", 0)
    page.go_back()
    expect(page.locator("main")).to_have_js_property("scrollTop", offset)


def test_the_tree_has_readable_names_in_order_and_the_obsolete_last(page):
    expect(page.locator("#tree > * > [role=group] > * > .line .text")).to_have_text(
        ["Éclair", "IceCream", "large", "Person", "Wine", "Zest", "Obsolete (1)"]
    )
    expect(line(page, "Abandoned")).to_have_count(0)
    line(page, "Obsolete (1)").click()
    expect(line(page, "Abandoned")).to_be_visible()


def test_annotations_read_as_prose(page):
    find(page, "enlarged", "large")
    definition = page.locator(".group", has=page.get_by_role("link", name="definition"))
    assert definition.locator("li").inner_text() == 'Said to be "big".\nOr more.'
    expect(page.get_by_role("link", name="example.org/size")).to_have_attribute("href", "https://example.org/size")


def test_why_not_resolves_a_name_or_says_that_it_cannot(page):
    ask(page, PERSONS)
    expect(column(page).filter(has_text="Ann")).to_have_text(["Ann (ann1)", "Ann (ann2)"])
    expect(page.get_by_role("link", name="דן")).to_have_css("unicode-bidi", "isolate")
    for text in ("one.example/Student1", "Pat's friend", r"'Pat\'s friend'", "Ann (ann2)", "o'hara", ":pat"):
        assert why_not(page, text) == "answer", text
    assert why_not(page, "bottle") == "no answer"
    for text, message in [("Ann", f"could be <{NS}ann1>, <{NS}ann2>"), ("botle", "nearest are bottle")]:
        assert why_not(page, text) is None
        expect(page.get_by_role("dialog")).to_contain_text(message)


def test_why_of_an_apostrophe_and_of_the_empty_string(page):
    for text, mode in [(PERSONS, "SPARQL"), ("Person", "DL query")]:
        ask(page, text, mode)
        assert why(page, page.get_by_title("Why o'hara?")) == "answer"
    ask(page, "SELECT ?n { ?x :note ?n }")
    assert why(page, page.get_by_title('Why ""?')) == "answer"
    for name in ("o'hara", "bottle"):
        find(page, name, name)
        for button in page.locator("#entity-pane .why").all():
            assert why(page, button) == "answer"


def test_why_not_of_what_a_dl_query_leaves_out(page):
    page.get_by_label("DL query").check()
    page.get_by_label("direct only").check()
    for show, text, name, cause in [
        ("instances", "Wine", "bottle", "Red lies between"),
        ("instances", "Wine and has some Person or Red", "bottle", "lies between"),
        ("subclasses", "Wine", "Old", "Red lies between"),
        ("superclasses", "Old", "Wine", "Claret lies between"),
        ("subclasses", "Wine", "Wine", "it is equivalent"),
    ]:
        page.get_by_label("What to show").select_option(show)
        ask(page, text, "DL query")
        assert why_not(page, name) == "no answer"
        expect(page.get_by_role("dialog")).to_contain_text(cause)
        expect(page.locator("dialog .statements li")).to_have_count(0)
        page.keyboard.press("Escape")


def test_no_download_is_dropped(page):
    held, files = [], []
    page.route("**/page/download", lambda route: held.append(route))
    page.on("download", lambda download: files.append(download.suggested_filename))
    ask(page, PERSONS)
    for name in ("JSON", "CSV", "x"):
        page.get_by_role("button", name=re.compile(f"^{name}( ↕)?$")).click()
    expect(page.locator("#results th")).to_have_attribute("aria-sort", "ascending")
    expect(page.locator("#files-asked p")).to_contain_text(["Preparing answers.json", "Preparing answers.csv"])
    for route in held:
        with page.expect_download():
            route.continue_()
    assert files == ["answers.json", "answers.csv"]
    expect(page.locator("#files-asked")).to_be_empty()


def test_the_history_keeps_replaced_text_and_tells_queries_apart(page):
    prologue = "".join(f"PREFIX p{i}: <{NS}>\n" for i in range(4))
    queries = [f"SELECT ?x {{ ?x a p0:{name} }}" for name in ("Wine", "Red")]
    ask(page, prologue + queries[0])
    page.locator("#query").fill(prologue + queries[1])
    page.get_by_label("Examples").select_option(index=1)
    expect(page.locator("#history option").nth(3)).to_have_text(queries[0])
    page.get_by_label("History").select_option(label=queries[1])
    expect(page.locator("#query")).to_have_value(prologue + queries[1])
    page.get_by_label("Examples").press("ArrowDown")
    expect(page.locator("#query")).to_have_value(prologue + queries[1])


def test_the_list_of_names_leaves_run_free(page):
    page.get_by_label("DL query").check()
    page.locator("#query").press_sequentially("Kind")
    expect(page.locator("#query-names")).to_be_visible()
    run = page.locator("#run").bounding_box()
    assert page.locator("#query-names").bounding_box()["x"] > run["x"] + run["width"]


def test_completion_with_prefixes_brackets_and_inside_a_name(page):
    editor = page.locator("#query")
    for mode, before, after, completed in [
        ("SPARQL", f"PREFIX ub: <{NS}>\nASK {{ ?x a ub:Clar", " }", f"PREFIX ub: <{NS}>\nASK {{ ?x a ub:Claret }}"),
        ("SPARQL", "ASK { ?x rdfs:subCl", "", "ASK { ?x rdfs:subClassOf"),
        ("SPARQL", "ASK { ?x a <Clar", "", "ASK { ?x a :Claret"),
        ("SPARQL", f"ASK {{ ?x a <{NS}Clar", "ion> }", "ASK { ?x a :Claret }"),
        ("Rule", "q(?x) :- Clar", "ion(?x)", "q(?x) :- Claret(?x)"),
        ("DL query", "'larg", "ish' and Wine", "'large' and Wine"),
    ]:
        page.get_by_label(mode).check()
        editor.fill(before[:-1] + after)
        editor.evaluate("(field, at) => field.setSelectionRange(at, at)", len(before) - 1)
        page.keyboard.type(before[-1])
        expect(page.locator("#query-names [role=option]").first).to_be_visible()
        page.keyboard.press("Tab")
        expect(editor).to_have_value(completed)


def test_a_cancelled_query_stays_cancelled(page):
    with page.expect_request("**/page/rows"):
        ask(page, ENDLESS)
    page.get_by_role("button", name="Cancel").click()
    asked = []
    page.on("request", lambda request: asked.append(request.url))
    with page.expect_response("**/page/examples"):
        page.locator("#view").select_option(label="short names")
    assert not [url for url in asked if url.endswith("/rows")]
    expect(page.get_by_role("status")).to_have_text("Cancelled")


def test_no_model_and_no_time_say_what_to_do(browser, write):
    path = write("kb.omq", "A DisjointWith B\nA(a)\nB(a)")
    with serving(path, "--processes", 1) as address, opened(browser, address) as page:
        expect(page.locator("#alert")).to_contain_text("--tolerant")
        page.get_by_role("link", name="ask a query").click()
        ask(page, "q(?x) :- A(?x)", "Rule")
        page.get_by_role("button", name="Run without reasoning").click()
        expect(page.get_by_role("status")).to_have_text("1 row as stated")
        page.route("**/page/rows", lambda route: route.fulfill(status=503, body=f"undecided: {out_of_time(2)}\n"))
        page.locator("#run").click()
        expect(page.locator("#notes")).to_contain_text(
            "of 2 s. Ask for less, or start omqa serve with a larger --timeout"
        )
