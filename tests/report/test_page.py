"""The HTML timeline, in headless Chromium."""

import shutil
from dataclasses import replace
from itertools import combinations
from math import dist

import pytest
from playwright.sync_api import sync_playwright

from ncube_sim import (
    Deadlock,
    Machine,
    ProgramError,
    draw_timeline,
    run_program,
    show_timeline,
    simulate,
)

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
    """Open a page or some HTML, offline. It must ask for nothing else and raise no error."""
    context, seen = browser.new_context(offline=True, viewport={"width": 1200, "height": 1400}), []

    def open_page(trace, **how):
        if isinstance(trace, str):
            (tmp_path / "t.html").write_text(trace, "utf-8")
        else:
            draw_timeline(trace, tmp_path / "t.html", **how)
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
        page, "#timeline", 300, 20
    )
    assert (colour_at(page, 100, 10), colour_at(page, 300, 10)) == ([59, 130, 196], [217] * 3)
    assert "compute: 50% of the nodes" in hover(page, "#use", 300, 40)
    assert hover(page, "#matrix", 80, 80) == "node 1 to node 0\nmessages: 1, bytes: 100"
    assert "busy for 4 s, 50.0% of the run" in hover(page, "#links", 130, 30)
    assert "The critical path, through 1 message" in page.inner_text("#summary")

    page.click("#zoom-in")
    assert page.inner_text("#range") == "2 s to 6 s"
    assert colour_at(page, 100, 10) == [217] * 3
    box = page.locator("#timeline").bounding_box()
    page.mouse.move(box["x"] + 500, box["y"] + 20)
    page.mouse.down()
    page.mouse.move(box["x"] + 500 - page.evaluate("width()") / 4, box["y"] + 20)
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
    assert f"node 0: blocked in {nasty}" in hover(page, "#timeline", 600, 20)
    assert "finished" not in hover(page, "#timeline", page.evaluate("xOf(view.to)") + 11, 20)


def test_a_large_cube_is_grouped(show):
    page = show(run_program("balanced", n=64, p=1024, trace=True).run.trace)
    assert hover(page, "#matrix", 72, 20).startswith("nodes 0–15 to nodes 0–15")
    assert colour_at(page, 54, 300) != [0, 0, 0]
    assert page.locator("#network").count() == 0
    assert page.locator("#machine #links").is_visible()


async def relay(node):
    """On four nodes with α = 1 s, the message is on 0>1 from 2 s, and on 1>3 from 3 s."""
    if node.rank == 0:
        await node.compute(seconds=2)
        await node.send(None, 3, "far")
    if node.rank == 3:
        await node.recv(0)
        await node.compute(seconds=1)


def relayed():
    return simulate(relay, 4, Machine(1, 0), trace=True).trace


def seen(page):
    def each(selector, key):
        return page.eval_on_selector_all(selector, f"all => all.map(e => e.dataset.{key})")

    return page.inner_text("#instant"), each(".node", "state"), each(".message", "link")


def test_stepping_shows_each_node_and_message_at_that_instant(show):
    page, states = show(relayed()), []
    for _ in range(5):
        states.append(seen(page))
        page.click("#step")
    assert states == [
        ("t = 0 s", ["compute", "idle", "idle", "wait"], []),
        ("t = 2 s", ["idle", "idle", "idle", "wait"], ["0>1"]),
        ("t = 3 s", ["idle", "idle", "idle", "wait"], ["1>3"]),
        ("t = 4 s", ["idle", "idle", "idle", "compute"], []),
        ("t = 5 s", ["idle"] * 4, []),
    ]
    page.click("#back")
    assert seen(page) == states[3]
    page.click("#timeline", position={"x": 52 + page.evaluate("width()") / 2, "y": 40})
    assert seen(page)[1:] == states[1][1:]
    page.hover(".message polygon")
    assert page.inner_text("#tip").startswith("message: node 0 to node 3, tag far")
    page.hover("[data-node='3']")
    assert page.inner_text("#tip").endswith("await node.recv(0)\naddress 11")


def test_play_moves_the_cursor_until_it_is_paused_or_ends(show):
    page = show(relayed())
    page.click("#play")
    page.wait_for_function("() => cursor > 0")
    page.click("#play")
    paused = page.evaluate("cursor")
    page.wait_for_timeout(100)
    assert 0 < page.evaluate("cursor") == paused
    page.evaluate("moveCursor(4.9e12)")
    page.press("#timeline", " ")
    page.wait_for_function("() => $('play').textContent === 'Play'")
    assert page.inner_text("#instant") == "t = 5 s"


@pytest.mark.parametrize(
    ("p", "network", "links"),
    [
        (64, {}, 192),
        (11, {}, 17),
        (64, {"topology": "ring"}, 64),
        (12, {"topology": "mesh"}, 17),
        (64, {"topology": "torus"}, 128),
        (64, {"topology": "torus", "axes": 3}, 192),
        (5, {"topology": "complete"}, 0),
    ],
)
def test_every_network_is_drawn_with_its_links_and_no_overlap(show, p, network, links):
    page = show(simulate(lambda node: node.barrier(), p, Machine(1, 0, **network), trace=True))
    circles = page.eval_on_selector_all(
        ".node circle", "all => all.map(c => [c.cx, c.cy, c.r].map(v => v.baseVal.value))"
    )
    assert (len(circles), page.locator(".link").count()) == (p, links)
    assert all(dist(a[:2], b[:2]) > a[2] + b[2] > 14 for a, b in combinations(circles, 2))


def test_a_span_names_its_line_and_the_critical_path_runs_under_it(show):
    page, line = show(relayed()), relay.__code__.co_firstlineno + 3
    assert hover(page, "#timeline", 100, 13).endswith(
        f"test_page.py:{line}  await node.compute(seconds=2)"
    )
    column = [colour_at(page, 100, y) for y in range(3, 27)]
    assert column[:20] == [[59, 130, 196]] * 20
    assert [176, 0, 58] in column[20:]


def test_filters_leave_only_their_lanes_and_spans(show):
    page = show(relayed(), nodes=[0, 3], kinds="compute,send")
    assert "only nodes 0,3; kinds compute,send" in page.inner_text("#title")
    assert hover(page, "#timeline", 100, 60) == "node 3: finished, or left out"
    assert hover(page, "#timeline", 640, 60).startswith("node 3: compute")
    page.click("#step")
    assert (page.locator(".left-out").count(), seen(page)[2]) == (2, ["0>1"])


def test_several_timelines_share_a_notebook_even_if_loaded_unseen(show):
    frame = show_timeline(relayed())._repr_html_()
    page = show(f'<meta charset="utf-8">{frame}<div id="later" hidden>{frame}</div>')
    page.evaluate("document.getElementById('later').hidden = false")
    first, second = page.frames[1:]
    second.wait_for_selector(".node")
    second.click("#step")
    assert [seen(each)[0] for each in (first, second)] == ["t = 0 s", "t = 2 s"]
    assert colour_at(second, 100, 10) == [59, 130, 196]
    assert first.evaluate("document.documentElement.scrollHeight <= innerHeight")


def test_the_nearest_arrow_is_picked_and_both_of_its_moments_are_named(show):
    async def main(node):
        for size in range(1, 9):
            await (node.recv() if node.rank else node.send(None, 1, size, nbytes=1000))
        await node.compute(seconds=0.2)

    page = show(simulate(main, 2, trace=True))
    for index in range(8):
        (ax, ay), (bx, by) = page.evaluate(f"endsOf(messages[{index}])")
        assert page.evaluate(f"nearestArrow({(ax + bx) / 2}, {(ay + by) / 2}, 50).tag") == index
    text = hover(page, "#timeline", round((ax + bx) / 2), round((ay + by) / 2))
    assert "tag 8, 1000 bytes\nsent at " in text
    assert page.get_attribute("#marks polyline", "data-message") == "7"
    assert "and its last byte arrives at" in page.evaluate("describeMessage(messages[0])")
    page.press("#timeline", "+")
    assert not page.is_visible("#tip")


def test_the_verdict_the_tables_and_the_steps_lead_to_the_timeline(show):
    page = show(run_program("tarjan-vishkin", n=32, p=8, trace=True).run.trace)
    place = page.inner_text("#verdict .link-button")
    page.click("#verdict .link-button")
    assert f"at {place}" in page.inner_text("#details")
    piece, start = page.evaluate("[chosen.piece, cursor]")
    page.click("#next-piece")
    assert page.evaluate("[chosen.piece, cursor]") > [piece, start]
    page.press("#timeline", "p")
    assert page.evaluate("[chosen.piece, cursor]") == [piece, start]
    assert page.evaluate("view.from <= cursor && cursor < view.to")
    page.click("#lines button:text-is('preorder')")
    assert "in preorder" in page.inner_text("#details")
    names = page.evaluate("data.sections[1].rows.map((row) => row[0])")
    assert (names[0], page.evaluate("phaseRuns[0][2]")) == ("spanning tree",) * 2
    assert "elapsed" in page.inner_text("#lines")


def test_a_rank_can_be_found_and_passing_arrows_are_left_out(show):
    async def main(node):
        await node.compute(seconds=1)
        if node.rank < 100 or node.rank >= 156:
            await node.sendrecv(None, 255 - node.rank)

    page = show(simulate(main, 256, trace=True))
    assert page.evaluate("arrows.length") == 200
    page.fill("#go-to", "128")
    page.press("#go-to", "Enter")
    assert page.inner_text("#details").startswith("node 128: compute")
    assert page.evaluate("[arrows.length, isInView(128), laneHeight() >= 10]") == [0, True, True]


def test_the_keyboard_reaches_the_details_and_leaves_the_browsers_keys(show):
    page = show(relayed())
    page.press("#timeline", "ArrowDown")
    assert page.inner_text("#details").startswith("node 0: compute")
    page.press("#timeline", "m")
    assert page.inner_text("#details").startswith("message: node 0 to node 3")
    press = (
        "(how) => canvas.dispatchEvent(new KeyboardEvent('keydown', {cancelable: true, ...how}))"
    )
    assert page.evaluate(press, {"key": "+", "ctrlKey": True})
    assert page.evaluate(press, {"key": "ArrowLeft", "altKey": True})
    page.press("#timeline", "+")
    assert page.inner_text("#range") == "1 s to 3.5 s"  # the cursor at 2 s stays where it is
    page.uncheck("#show-path")
    assert "critical path" not in page.inner_text("#legend")
    page.press("#matrix", "ArrowRight")
    assert page.inner_text("#tip").startswith("node 0 to node 3")


def test_a_finger_a_narrow_screen_and_a_dark_theme(browser, tmp_path):
    draw_timeline(run_program("host-stripes", n=64, p=64, trace=True), tmp_path / "t.html")
    phone = {"viewport": {"width": 400, "height": 900}, "has_touch": True, "color_scheme": "dark"}
    page = browser.new_context(offline=True, **phone).new_page()
    page.goto((tmp_path / "t.html").as_uri())
    page.tap("#timeline", position={"x": 300, "y": page.evaluate("HEIGHT") - 14})
    assert "host" in page.inner_text("#details")
    assert page.evaluate("document.documentElement.scrollWidth") == 400
    assert page.locator("#summary td").first.bounding_box()["height"] < 30
    assert max(colour_at(page, 300, 100)) < 60
    page.context.close()


def test_a_view_is_kept_in_the_address_and_saved_as_a_picture(show, tmp_path):
    page = show(relayed())
    page.press("#timeline", ".")
    page.click("#zoom-in")
    page.select_option("#colour-by", "phase")
    page.wait_for_function("() => location.hash.includes('phase')")
    kept = page.evaluate("location.hash")
    page.click("#reset")
    page.wait_for_function("() => location.hash.includes('from=0&')")
    page.evaluate("(hash) => { location.hash = hash }", kept)
    page.wait_for_function("() => $('range').textContent === '1 s to 3.5 s'")
    assert page.inner_text("#instant") == "t = 2 s"
    with page.expect_download() as saving:
        page.click("#save")
    assert saving.value.path().read_bytes().startswith(b"\x89PNG")


def test_steps_that_lie_close_together_show_different_times(show):
    async def main(node):
        await node.compute(seconds=1 + 1e-9 * node.rank)

    page, times = show(simulate(main, 4, trace=True)), set()
    for _ in range(4):
        page.click("#step")
        times.add(page.inner_text("#instant"))
    assert len(times) == 4


def test_a_failure_gives_its_reason_and_a_deadlock_its_waits(show):
    async def main(node):
        await node.recv(1 - node.rank)

    with pytest.raises(Deadlock) as caught:
        simulate(main, 2, trace=True)
    frame = show(f'<meta charset="utf-8">{show_timeline(caught.value)._repr_html_()}').frames[1]
    assert "cycle: node 0 -> node 1" in frame.inner_text("#error")
    waits = frame.eval_on_selector_all(".waits", "all => all.map((each) => each.dataset.link)")
    assert waits == ["0>1", "1>0"]
    assert (frame.is_visible("#no-time-note"), frame.is_visible("#play")) == (True, False)


def test_the_marker_of_an_exception_names_it(show):
    async def main(node):
        await node.compute(seconds=1 + node.rank)
        raise ValueError("no such row")

    with pytest.raises(ProgramError) as caught:
        simulate(main, 2, trace=True)
    page = show(caught.value.trace)
    assert "ValueError: no such row" in hover(page, "#timeline", page.evaluate("xOf(END)"), 20)
