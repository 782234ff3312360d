"""`python screenshot.py PAGE PICTURE`: the top of a timeline page, with messages under way."""

import shutil
import sys
from pathlib import Path

from playwright.sync_api import sync_playwright

with sync_playwright() as playwright:
    browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
    page = browser.new_context(offline=True, viewport={"width": 1200, "height": 680}).new_page()
    page.goto(Path(sys.argv[1]).resolve().as_uri())
    page.evaluate("() => { const [start, end] = network.hops[9]; moveCursor((start + end) / 2); }")
    page.screenshot(path=sys.argv[2])
