"""The pages in headless Chromium. Set DASOS_TEST_PICTURES to a folder to keep a picture of every page."""

import os
import re
from pathlib import Path

from playwright.sync_api import expect

PASSWORD = "un pinar muy verde"


def look(page, name):
    """The page fits a phone's width, and each of its controls has a name."""
    page.wait_for_load_state()
    unnamed = "e => e.filter(c => !(c.labels.length || c.ariaLabel)).map(c => c.name)"
    assert page.eval_on_selector_all("input:not([type=hidden]), select", unnamed) == []
    for width in (375, 1280):
        page.set_viewport_size({"width": width, "height": 800})
        if folder := os.environ.get("DASOS_TEST_PICTURES"):
            page.wait_for_timeout(400)
            page.screenshot(path=Path(folder, f"{name}-{width}.png"), full_page=True)
        assert page.evaluate("document.documentElement.scrollWidth") <= width, name


def follow(page, name, role="link"):
    """By keyboard."""
    with page.expect_navigation():
        page.get_by_role(role, name=name, exact=isinstance(name, str)).first.press("Enter")


def press(page, name):
    follow(page, name, "button")


def download(page, name):
    with page.expect_download() as started:
        page.get_by_role("link", name=name, exact=True).press("Enter")
    started.value.save_as(started.value.suggested_filename)
    return Path(started.value.suggested_filename)


def first_account(page, server):
    """By keyboard alone."""
    page.goto(server["first_account_url"])
    look(page, "welcome")
    expect(page.get_by_label("Name")).to_be_focused()
    page.keyboard.type("gestora")
    page.keyboard.press("Tab")
    page.keyboard.type(PASSWORD)
    with page.expect_navigation():
        page.keyboard.press("Enter")


class Clicks:
    """Works the page with the mouse, and counts. Typing takes a click into the field, and a list takes two."""

    def __init__(self, page):
        self.page, self.count = page, 0

    def follow(self, name, role="link"):
        self.count += 1
        with self.page.expect_navigation():
            self.page.get_by_role(role, name=name, exact=True).first.click()

    def choose(self, label, option):
        self.count += 2
        self.page.get_by_role("combobox", name=label).first.select_option(label=option)

    def type(self, label, text):
        self.count += 1
        self.page.get_by_label(re.compile(f"^{re.escape(label)}\\b")).first.fill(text)
