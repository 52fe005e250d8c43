"""What a user does on the page, for its tests."""

from contextlib import contextmanager

from playwright.sync_api import expect


@contextmanager
def opened(browser, address, **options):
    """It must raise no error, break no policy, and ask no other server."""
    with browser.new_context(locale="en", **options) as context:
        page, requests, errors = context.new_page(), [], []
        page.set_default_timeout(60_000)
        page.on("request", lambda request: requests.append(request.url))
        page.on("pageerror", lambda error: errors.append(error))
        page.on("dialog", lambda dialog: errors.append(dialog.message))
        page.on("console", lambda line: errors.append(line.text) if "Failed to load" not in line.text else None)
        page.goto(address)
        expect(page.locator("#verdict")).not_to_have_text("Checking…")
        yield page
    assert not errors
    assert all(url.removeprefix("blob:").startswith(address) for url in requests)


def ask(page, text, mode="SPARQL"):
    page.get_by_label(mode).check()
    page.locator("#query").fill(text)
    page.locator("#query").press("Control+Enter")


def line(page, name):
    return page.get_by_role("treeitem", name=name, exact=True).locator("> .line").first


def column(page, number=1):
    return page.locator(f"#results tbody td:nth-child({number})")


def find(page, text, found):
    page.get_by_label("Find a name").press_sequentially(text)
    expect(page.get_by_role("listbox").get_by_role("option").first).to_contain_text(found)
    page.keyboard.press("Enter")
    expect(page.locator("#entity-pane h2")).to_contain_text(found)
