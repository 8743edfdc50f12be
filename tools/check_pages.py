"""Check the built site, and the notebooks in JupyterLab, with Chromium.

python tools/check_pages.py [FOLDER FOR SCREENSHOTS]
"""

import re
import shutil
import sys
import threading
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from itertools import chain
from pathlib import Path
from urllib.parse import unquote, urlsplit

from check_explorer import explorer_faults, other_case_faults
from check_lab import lab_faults
from playwright.sync_api import Error, sync_playwright

SITE = Path(__file__).resolve().parent.parent / "_build" / "html"
WIDTHS = {"desktop": 1280, "phone": 390}
MARKS = "canvas, .main-svg .trace path"  # what Plotly draws data with: WebGL or SVG
#: Each fault, with a script that counts its cases on a page.
FAULTS = {
    "maths is not typeset": "$$('.math').filter(e => !e.querySelector('mjx-container')).length",
    "maths has an error": "$$('mjx-merror').length",
    "maths is left as text": "$$('article p').filter(e => e.innerText.includes('$$')).length",
    "an image is not drawn": "$$('article img').filter(e => !e.naturalWidth).length",
    "an image is stretched": "$$('article img').filter(e => e.height && "
    "Math.abs(e.width / e.height * e.naturalHeight / e.naturalWidth - 1) > 0.03).length",
    "an image has no alt text": "$$('article img').filter(e => !e.alt || e.alt.endsWith('.png')).length",
    "a Plotly figure is not drawn": f"$$('.plotly-graph-div').filter(e => !e.querySelector('{MARKS}')).length",
    "a Plotly figure's still picture stays": "$$('[id$=-still]').length",
    "a solution is open": "$$('details.solution[open]').length",
    "a cell wrote an error or a warning": "$$('.output.stderr, .output.traceback').length",
    "the page is wider than the screen": "+(document.documentElement.scrollWidth > innerWidth + 1)",
}
#: Stop an animation at its first frame, and from then on note each different state of its data.
REWIND = """async plot => {
    const atOnce = {mode: "immediate", frame: {duration: 0}, transition: {duration: 0}};
    await Plotly.animate(plot, [plot._transitionData._frames[0].name], atOnce).catch(() => 0);
    plot.states = new Set([JSON.stringify(plot.data)]);
    plot.on("plotly_animatingframe", () => setTimeout(() => plot.states.add(JSON.stringify(plot.data))));
}"""


class QuietHandler(SimpleHTTPRequestHandler):
    def log_message(self, *_):
        pass


def broken_links(page, origin):
    for link in set(page.eval_on_selector_all("a[href]", "links => links.map(a => a.href)")):
        if link.startswith(origin):
            parts = urlsplit(link)
            target, anchor = (
                SITE / unquote(parts.path).lstrip("/"),
                unquote(parts.fragment),
            )
            if not target.is_file() or (anchor and f'id="{anchor}"' not in target.read_text(encoding="utf-8")):
                yield f"broken link to {link.removeprefix(origin)}"


def check(page, origin, name, phone):
    """The faults of one page. Requests to other hosts are refused, and count as faults."""
    faults = []

    def refuse(route):
        faults.append(f"outside request to {route.request.url}")
        route.abort()

    page.route(lambda url: not url.startswith(origin), refuse)
    page.on("pageerror", lambda error: faults.append(f"script error: {error}"))
    page.on(
        "response",
        lambda reply: reply.status < 400 or faults.append(f"missing file {reply.url}"),
    )
    page.goto(f"{origin}/{name}", wait_until="networkidle")
    page.evaluate("window.MathJax?.startup?.promise.then(() => 0)")
    page.evaluate("void (window.$$ = selector => [...document.querySelectorAll(selector)])")
    with suppress(Error):  # on a busy machine a long page is still being typeset; if it never is, that is a fault below
        page.wait_for_function(f"!({FAULTS['maths is not typeset']})", timeout=20_000)
    faults += [fault for fault, script in FAULTS.items() if page.evaluate(script)]
    faults += [] if phone else broken_links(page, origin)
    return faults


def stuck_animations(page):
    """Press each animation's play button: its data must then go through three states, or two if it has two frames."""
    for plot in page.locator(".plotly-graph-div").all():
        if (frames := plot.evaluate("plot => plot._transitionData?._frames.length ?? 0")) > 1:
            try:
                plot.evaluate(REWIND)
                plot.locator(".updatemenu-button", has_text=re.compile("play|▶", re.I)).first.click(timeout=5000)
                moved = f"plot => plot.states.size >= {min(frames, 3)}"
                page.wait_for_function(moved, arg=plot.element_handle(), timeout=15000)
            except Error:
                yield f"the animation {plot.get_attribute('id')} does not play"


def menu_works(page):
    try:
        page.locator(".primary-toggle:visible").first.click(timeout=5000)
        page.locator(".bd-docs-nav a:visible").nth(2).click(trial=True, timeout=5000)
    except Error:
        return False
    return True


def sidebar_hides_at_any_width(page):
    """The theme has two thresholds for a narrow screen, and this width lies between them."""
    page.set_viewport_size({"width": 970, "height": 900})
    page.locator(".primary-toggle:visible").first.click(timeout=5000)
    return not page.locator(".bd-docs-nav").is_visible() and not page.locator("dialog[open]").count()


def proofs_are_printed(page):
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    return not page.locator("article section > details:not([open], .solution, .hide)").count()


def page_faults(page, origin, name, screen, shots):
    faults = check(page, origin, name, screen == "phone")
    if shots:
        page.screenshot(path=Path(shots, f"{screen}-{Path(name).stem}.png"), full_page=True)
    faults += stuck_animations(page)
    if name == "book/explorer.html":
        faults += explorer_faults(page)
    if screen == "phone" and not menu_works(page):
        faults.append("the menu does not open")
    if not proofs_are_printed(page):
        faults.append("a folded proof would not be printed")
    if name == "book/index.html" and screen == "desktop" and not sidebar_hides_at_any_width(page):
        faults.append("the sidebar's button is dead at 970 px")
    if name == "book/explorer.html" and screen == "desktop":
        faults += other_case_faults(page)
    return faults


def site_faults(screen, browser, shots):
    """Yield each page's name, on one kind of screen, with its faults."""
    server = ThreadingHTTPServer(("127.0.0.1", 0), partial(QuietHandler, directory=SITE))
    threading.Thread(target=server.serve_forever, daemon=True).start()
    origin = f"http://127.0.0.1:{server.server_port}"
    for path in [*sorted(SITE.glob("book/*.html")), SITE / "search.html"]:
        name = path.relative_to(SITE).as_posix()
        page = browser.new_page(viewport={"width": WIDTHS[screen], "height": 900})
        yield f"{name} ({screen})", page_faults(page, origin, name, screen, shots)
        page.close()


def in_a_browser(find_faults, chromium, shots):
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=["--enable-unsafe-swiftshader"])
        return list(find_faults(browser, shots))


def main(shots: str | None = None) -> int:
    chromium = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if not any(SITE.glob("book/*.html")) or not chromium:
        sys.exit("Build the book first, and put Chromium on the PATH.")
    parts = [lab_faults, *(partial(site_faults, screen) for screen in WIDTHS)]
    with ProcessPoolExecutor(2) as processes:
        pages = list(chain(*processes.map(partial(in_a_browser, chromium=chromium, shots=shots), parts)))
    for name, faults in pages:
        for fault in faults:
            print(f"{name}: {fault}")
    failed = sum(1 for _, faults in pages if faults)
    print(f"pages: {len(pages) - failed} passed, {failed} failed")
    return int(failed > 0)


if __name__ == "__main__":
    raise SystemExit(main(*sys.argv[1:]))
