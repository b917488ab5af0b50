"""Real headless Chromium for the tests of pages. Import `browser`, and open pages with `visit`."""

import shutil
from contextlib import contextmanager
from urllib.parse import urlsplit

import pytest

# Playwright allows one instance a thread, but each module that imports a fixture gets its own copy.
_shared = []


@pytest.fixture(scope="session")
def browser():
    if _shared:
        yield _shared[0]
        return
    api = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
    if not (path := shutil.which("chromium")):
        pytest.skip("chromium is not installed")
    with api.sync_playwright() as playwright:
        _shared.append(playwright.chromium.launch(executable_path=path))
        yield _shared[0]
        _shared.pop().close()


@contextmanager
def visit(browser, url, width=1280, height=800):
    """A page in its own context. Fails on a console error, a dialog, or a request elsewhere.

    A file may load nothing but itself, and a server's page nothing but from that server. Other
    requests are stopped before they leave.
    """
    home, faults = urlsplit(url), []

    def screen(route):
        target = route.request.url
        if target == url or (home.netloc and urlsplit(target).netloc == home.netloc):
            route.continue_()
        else:
            faults.append(f"request to {target}")
            route.abort()

    def dismiss(dialog):
        faults.append(f"dialog: {dialog.message}")
        dialog.dismiss()

    with browser.new_context(viewport={"width": width, "height": height}) as context:
        context.route("**/*", screen)
        page = context.new_page()
        page.on("console", lambda line: faults.append(line.text) if line.type == "error" else None)
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("dialog", dismiss)
        page.goto(url)
        yield page
    assert not faults, faults
