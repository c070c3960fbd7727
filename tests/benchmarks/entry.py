"""What entering one tree costs in the entry page with 300 trees in the plot, against 10.

Run as `python -m tests.benchmarks.entry`. Each key is timed until its row is on disk and the page is laid out.
"""

import os
import statistics
import tempfile

from playwright.sync_api import sync_playwright

from server import create_app
from tests.server.field import Phone, entry_url, field_project
from tests.support import serving

ROUNDS = 15
ENTER = """async ([trees, undo]) => {
    const store = await import("./app/store.js");
    const press = async (name) => {
        [...document.querySelectorAll(".keys button")].find((key) => key.textContent === name).click();
        document.body.offsetHeight;
        await store.get("rows", ["", 0]);
    };
    const started = performance.now();
    const keys = [..."12,5", "Siguiente", ..."4,1", "Siguiente"];
    for (let n = 0; n < trees; n += 1) for (const key of keys) await press(key);
    const cost = performance.now() - started;
    for (let n = 0; n < undo; n += 1) await press("Deshacer");
    return cost;
}"""


def main():
    os.chdir(tempfile.mkdtemp())
    field_project()
    with serving(create_app("dasos.sqlite")) as url, sync_playwright() as playwright:
        link, phones = entry_url(url), {n: Phone(playwright, f"profile{n}") for n in (10, 300)}
        for n, phone in phones.items():
            phone.page.goto(link)
            phone.begin("A")
            phone.page.evaluate(ENTER, [n, 0])
        costs = zip(
            *([one.page.evaluate(ENTER, [1, 2]) for one in phones.values()] for _ in range(ROUNDS)), strict=True
        )
        few, many = map(statistics.median, costs)
        assert [len(phone.rows()) for phone in phones.values()] == [11, 301]
    print(f"One tree: {few:.0f} ms among 10 and {many:.0f} ms among 300. Ratio {many / few:.2f} (target 2).")


if __name__ == "__main__":
    main()
