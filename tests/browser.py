"""Chromium against a live server. A test fails if the browser's console shows an error."""

import os
import re
import shutil
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from axe_playwright_python.sync_playwright import Axe
from django.contrib.staticfiles.handlers import StaticFilesHandler

from tests.needs import missing
from tests.world import PASSWORD

DESKTOP, PHONE = {"width": 1366, "height": 900}, {"width": 390, "height": 844}
#: The headless shell starts in half the time.
BROWSERS = ["chromium-headless-shell", "chromium", "chromium-browser", "google-chrome"]
FLAGS = ["--disable-quic", "--disable-gpu", "--lang=en-IN"]
#: Sifted in the page, since axe's whole report is slow to bring across.
SERIOUS_FAULTS = """exclude => axe.run({exclude}, {resultTypes: ["violations"]}).then(found =>
    found.violations
        .filter(each => ["serious", "critical"].includes(each.impact))
        .map(each => `${each.id} at ${each.nodes[0].target}`))"""


class Visitor:
    """One person's browser."""

    def __init__(self, browser, base_url, errors):
        self.page = browser.new_page(base_url=base_url, viewport=DESKTOP, locale="en-IN")
        self._has_checked_menu = False
        self.page.set_default_timeout(60_000)
        self.page.on("pageerror", lambda error: errors.append(str(error)))
        self.page.on("console", lambda line: line.type == "error" and errors.append(line.text))

    def sign_in(self, email, password=PASSWORD):
        self.page.goto("/")
        self.page.fill("[name=login]", email)
        self.page.fill("[name=password]", password)
        self.press("Sign in")
        return self

    def open(self, menu_entry):
        """A link of the menu, or a tab of one of its sections."""
        # A count may follow the label.
        label = re.compile(rf"^{re.escape(menu_entry)}( \d+)?$")
        menu, tabs = self.page.locator("#menu"), self.page.locator("#tabs")
        menu.wait_for()
        link = menu.get_by_role("link", name=label)
        if not link.count():
            link = tabs.get_by_role("link", name=label)
        if not link.count():
            menu.get_by_title(re.compile(rf"(^|, ){re.escape(menu_entry)}(,|$)")).first.click()
            self.page.wait_for_load_state()
        link.first.click()
        self.page.wait_for_load_state()

    def open_every_page_of_the_menu(self):
        def links(within):
            return self.page.locator(f"{within} a").evaluate_all("all => all.map(a => a.href)")

        for section in links("#menu"):
            assert self.page.goto(section).status == 200, section
            for tab in links("#tabs")[1:]:
                assert self.page.goto(tab).status == 200, tab

    def follow(self, link):
        self.page.locator("main").get_by_role("link", name=link).first.click()
        self.page.wait_for_load_state()

    def press(self, button):
        self.page.get_by_role("button", name=button).first.click()
        self.page.wait_for_load_state()

    def confirm(self, button, then=None):
        """For an act that first says what it will do."""
        self.press(button)
        self.page.get_by_role("link", name="Cancel").wait_for()
        self.press(then or button)

    def sees(self, text):
        self.page.locator("main").get_by_text(text).first.wait_for()

    def download(self, link):
        with self.page.expect_download() as started:
            self.page.locator("main").get_by_role("link", name=link).first.click()
        return Path(started.value.path()).read_bytes()

    def faults(self, name):
        """What axe finds serious on this page, and whether it is wider than a phone."""
        # The menu is alike on every page, as are a long table's middle rows.
        alike = ["tbody tr:nth-child(n+13):not(:last-child)", *["#menu"] * self._has_checked_menu]
        self._has_checked_menu |= self.page.locator("#menu").count() > 0
        self.page.evaluate(Axe().axe_script)
        faults = self.page.evaluate(SERIOUS_FAULTS, alike)
        self.snap(name)
        self.page.set_viewport_size(PHONE)
        # Charts take their new width on the next frame.
        self.page.evaluate("new Promise(requestAnimationFrame)")
        if self.page.evaluate("document.documentElement.scrollWidth") > PHONE["width"]:
            faults.append("wider than a phone")
        self.snap(f"{name}-phone")
        self.page.set_viewport_size(DESKTOP)
        return faults

    def snap(self, name):
        """With SLDC_SCREENSHOTS set to a folder, keep a picture of the page there."""
        if folder := os.environ.get("SLDC_SCREENSHOTS"):
            self.page.screenshot(path=Path(folder) / f"{name}.png", full_page=True)


@pytest.fixture
def visit(monkeypatch):
    """`visit(base_url)` gives a new `Visitor`."""
    from playwright.sync_api import sync_playwright

    from sldc_portal.documents.certificates import signing

    names = [os.environ.get("SLDC_CHROMIUM", ""), *BROWSERS]
    executable = next(filter(None, map(shutil.which, names)), None) or missing("Chromium")
    # Playwright runs an event loop in this thread, which Django takes for async code.
    monkeypatch.setenv("DJANGO_ALLOW_ASYNC_UNSAFE", "true")
    # The live server would serve the static files itself, and let the browser keep none.
    monkeypatch.setattr(StaticFilesHandler, "_should_handle", lambda *_: False)
    errors = []
    with sync_playwright() as playwright, ThreadPoolExecutor() as threads:
        # pyHanko cannot start its own loop beside that one.
        sign = signing.signed
        monkeypatch.setattr(signing, "signed", lambda *given: threads.submit(sign, *given).result())
        browser = playwright.chromium.launch(executable_path=executable, args=FLAGS)
        yield lambda base_url: Visitor(browser, base_url, errors)
        browser.close()
        from django.db import connections

        connections.close_all()
    assert errors == []
