"""A real Chromium."""

import os
import shutil

import pytest
from playwright.sync_api import sync_playwright

QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if chromium is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("There is no chromium on PATH.")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=QUIET)
        yield browser
        browser.close()


@pytest.fixture
def visit(browser, tmp_path):
    """Opens a page from a file, and fails the test on any message, dialog or further request."""
    file, unexpected, pages = tmp_path / "report.html", [], []

    def open_page(html, address_end="", **options):
        file.write_text(html, encoding="utf-8")
        page = browser.new_page(**options)
        pages.append(page)
        for event in ("console", "pageerror", "dialog"):
            page.on(event, lambda what: unexpected.append(what))
        page.on(
            "request", lambda request: request.url.startswith(file.as_uri()) or unexpected.append(request)
        )
        page.goto(file.as_uri() + address_end)
        return page

    yield open_page
    for page in pages:
        page.close()
    assert unexpected == []
