import shutil

import pytest

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]


@pytest.fixture(scope="module")
def browser():
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("There is no chromium on PATH.")
    api = pytest.importorskip("playwright.sync_api")
    with api.sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=QUIET)


@pytest.fixture
def visit(browser):
    """Open a report offline. The test fails on any error, dialog or request of that page."""
    faults, tabs = [], []

    def open_report(path, scripts=True):
        tab = browser.new_page(offline=True, java_script_enabled=scripts)
        tab.set_default_timeout(15_000)
        own = (path.as_uri(), "data:")
        tab.on("pageerror", lambda error: faults.append(str(error)))
        tab.on("console", lambda message: message.type == "error" and faults.append(message.text))
        tab.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        tab.on("request", lambda request: request.url.startswith(own) or faults.append(request.url))
        tab.goto(path.as_uri())
        tabs.append(tab)
        return tab

    yield open_report
    for tab in tabs:
        tab.close()
    assert not faults
