"""The HTML timeline, in headless Chromium."""

import shutil
from dataclasses import replace

import pytest
from playwright.sync_api import sync_playwright

from ncube_sim import Deadlock, Machine, draw_timeline, run_program, simulate

CHROMIUM = next(
    filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
)
QUIET = "--disable-gpu --disable-quic --no-first-run --disable-background-networking"
QUIET += " --disable-component-update --disable-sync"

pytestmark = pytest.mark.skipif(
    not CHROMIUM, reason="no Chromium is installed, so the page is untested"
)


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET.split())


@pytest.fixture
def show(browser, tmp_path):
    """Open a trace's page, offline. It must ask for nothing else and raise no error."""
    context, seen = browser.new_context(offline=True, viewport={"width": 1200, "height": 1400}), []

    def open_page(trace):
        draw_timeline(trace, tmp_path / "t.html")
        page = context.new_page()
        page.on("pageerror", lambda error: seen.append(error))
        page.on("request", lambda request: seen.append(request.url))
        page.goto((tmp_path / "t.html").as_uri())
        return page

    yield open_page
    context.close()
    assert seen == [(tmp_path / "t.html").as_uri()]


def hover(page, canvas, x, y):
    page.hover(canvas, position={"x": x, "y": y})
    return page.inner_text("#tip")


def colour_at(page, x, y):
    return page.evaluate(f"[...$('timeline').getContext('2d').getImageData({x}, {y}, 1, 1).data]")[
        :3
    ]


def test_zoom_pan_hover_and_panels(show):
    async def main(node):
        with node.phase("work"):
            await node.compute(seconds=4 if node.rank else 1)
        await (node.send(None, 0, "sum", nbytes=100) if node.rank else node.recv())

    page = show(simulate(main, 2, Machine(3, 0.01), trace=True).trace)
    assert page.inner_text("#range") == "0 s to 8 s"
    assert hover(page, "#timeline", 200, 60).startswith("node 1: compute in work\n4 s")
    assert "node 0: wait\n7 s, from 1 s\nfor node 1, tag sum, 100 bytes" in hover(
        page, "#timeline", 400, 20
    )
    assert (colour_at(page, 100, 10), colour_at(page, 400, 10)) == ([59, 130, 196], [217] * 3)
    assert "compute: 50% of the nodes" in hover(page, "#use", 400, 40)
    assert hover(page, "#matrix", 80, 80) == "node 1 to node 0\nmessages: 1, bytes: 100"
    assert "busy for 4 s, 50.0% of the run" in hover(page, "#links", 130, 30)
    assert "The critical path, through 1 message" in page.inner_text("#summary")

    page.click("#zoom-in")
    assert page.inner_text("#range") == "2 s to 6 s"
    assert colour_at(page, 100, 10) == [217] * 3
    box = page.locator("#timeline").bounding_box()
    page.mouse.move(box["x"] + 700, box["y"] + 20)
    page.mouse.down()
    page.mouse.move(box["x"] + 700 - (box["width"] - 64) / 4, box["y"] + 20)
    page.mouse.up()
    assert page.inner_text("#range") == "3 s to 7 s"
    page.mouse.wheel(0, -200)
    page.wait_for_function("() => view.to - view.from < 3e12")
    page.click("#reset")
    page.select_option("#colour-by", "phase")
    assert (page.inner_text("#range"), "work" in page.inner_text("#legend")) == ("0 s to 8 s", True)


def test_names_stay_text_and_blocked_nodes_are_marked(show):
    nasty = '</script><img src=x onerror=alert(1)> "q" {{script}} <!-- $x$'

    async def main(node):
        with node.phase(nasty):
            await node.compute(seconds=1 + node.rank)
            await node.recv(tag=nasty)

    with pytest.raises(Deadlock) as caught:
        simulate(main, 2, trace=True)
    page = show(replace(caught.value.trace, title=nasty))
    assert page.title() == nasty
    assert page.locator("img").count() == 0
    assert nasty in page.inner_text("#summary")
    assert "deadlock" in page.inner_text("#error")
    assert f"node 0: blocked in {nasty}" in hover(page, "#timeline", 900, 20)


def test_a_large_cube_is_grouped(show):
    page = show(run_program("balanced", n=64, p=1024, trace=True).run.trace)
    assert hover(page, "#matrix", 72, 20).startswith("nodes 0–15 to nodes 0–15")
    assert colour_at(page, 54, 300) != [0, 0, 0]
