"""Open every notebook in a real JupyterLab, and list what would not read well there. check_pages.py calls this."""

import os
import secrets
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager, suppress
from pathlib import Path

from playwright.sync_api import Error

BOOK = Path(__file__).resolve().parent.parent / "book"
#: One quick chapter is also run, since running a cell is what opens a collapsed output.
RUN_ALL = "02-indicators.ipynb"
#: By default JupyterLab draws only the cells that are on the screen.
SETTINGS = '{"windowingMode": "none"}'
#: The text of each Markdown cell, closed folds included, without its typeset maths and its code.
PROSE = """$$('.jp-MarkdownOutput').map(cell => {
    const copy = cell.cloneNode(true);
    copy.querySelectorAll('mjx-container, code').forEach(e => e.remove());
    return copy.textContent;
})"""
RAW_MATHS = rf"{PROSE}.filter(text => /\$|\\[a-zA-Z]+/.test(text)).length"
#: Bold, a link, a colon fence, a role, a table's rule, or an HTML tag.
RAW_MARKUP = r"/\*\*|\]\(|:::|\{[a-z:-]+\}|\|-+\||<\/?\w+>/"
#: Each fault, with a script that counts its cases in a notebook.
FAULTS = {
    "maths is left as text": RAW_MATHS,
    "maths has an error": "$$('mjx-merror').length",
    "markup is left as text": f"{PROSE}.filter(text => {RAW_MARKUP}.test(text)).length",
    "a directive is shown as code": "$$('.jp-MarkdownOutput code').filter(e => /[{]/.test(e.className)).length",
    "a fold is open": "$$('.jp-Cell details[open]').length",
    "a solution's code is open": "$$('.jp-Cell .cm-content').filter(e => /^# Code for solution/.test(e.innerText)"
    " && e.checkVisibility()).length",
    "an image is not drawn": "$$('.jp-Cell img').filter(e => !e.naturalWidth).length",
    "an image is cut off": "$$('.jp-OutputArea-output > img').filter(e => e.width > e.parentNode.clientWidth).length",
    "a cell wrote an error or a warning": "$$('[data-mime-type=\"application/vnd.jupyter.stderr\"]').length",
}
ALL_DRAWN = (
    "$$('.jp-MarkdownCell').length && $$('.jp-MarkdownCell').every(e => e.querySelector('.jp-MarkdownOutput *'))"
)


@contextmanager
def jupyterlab():
    """Serve a copy of the book on this machine alone, and yield a function from a notebook's name to its address."""
    with tempfile.TemporaryDirectory() as scratch, socket.socket() as free:
        free.bind(("127.0.0.1", 0))
        port, token = free.getsockname()[1], secrets.token_hex()
        free.close()
        shutil.copytree(BOOK, Path(scratch, "book"))
        settings = Path(scratch, "settings", "@jupyterlab", "notebook-extension", "tracker.jupyterlab-settings")
        settings.parent.mkdir(parents=True)
        settings.write_text(SETTINGS)
        environment = os.environ | {
            "CMSC_QUIET": "1",
            "JUPYTER_TOKEN": token,
            "JUPYTERLAB_SETTINGS_DIR": str(Path(scratch, "settings")),
            "JUPYTERLAB_WORKSPACES_DIR": str(Path(scratch, "workspaces")),
        }
        command = [sys.executable, "-m", "jupyterlab", "--no-browser", "--allow-root", "--expose-app-in-browser"]
        command += ["--ip=127.0.0.1", f"--port={port}", "--ServerApp.port_retries=0"]
        command += ["--LabApp.news_url=None", "--LabApp.extension_manager=readonly"]
        command += ["--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate"]
        server = subprocess.Popen(command, cwd=Path(scratch, "book"), env=environment, stderr=subprocess.DEVNULL)
        try:
            wait_for_port(port)
            yield lambda name: f"http://127.0.0.1:{port}/doc/tree/{name}?token={token}&reset"
        finally:
            server.terminate()
            with suppress(subprocess.TimeoutExpired):
                server.wait(timeout=20)
            server.kill()  # JupyterLab sometimes hangs as it shuts down
            server.wait()


def wait_for_port(port, seconds=120):
    for _ in range(seconds):
        with suppress(OSError), socket.create_connection(("127.0.0.1", port)):
            return
        time.sleep(1)
    sys.exit("JupyterLab did not start. `make lab` shows why.")


def notebook_faults(page, address, run_all):
    page.goto(address)
    page.wait_for_selector(".jp-Notebook .jp-Cell", timeout=120_000)
    page.evaluate("void (window.$$ = selector => [...document.querySelectorAll(selector)])")
    page.evaluate("jupyterapp.shell.currentWidget.sessionContext.ready")
    if run_all and not page.evaluate("jupyterapp.commands.execute('notebook:run-all-cells')"):
        return ["Run All stopped at an error"]
    page.wait_for_function(ALL_DRAWN, timeout=120_000)
    with suppress(Error):  # typesetting takes a while; maths that is never typeset is a fault below
        page.wait_for_function(f"!({RAW_MATHS})", timeout=30_000, polling=500)
    return [fault for fault, script in FAULTS.items() if page.evaluate(script)]


def photograph(page, path):
    """JupyterLab scrolls inside its window, so the window must be as tall as the notebook."""
    height = page.evaluate("$$('.jp-Notebook .jp-WindowedPanel-outer')[0].scrollHeight")
    page.set_viewport_size({"width": page.viewport_size["width"], "height": height + 200})
    page.evaluate("$$('.jp-Notebook .jp-WindowedPanel-outer')[0].scrollTo(0, 0)")
    page.wait_for_timeout(2000)
    page.screenshot(path=path, timeout=120_000)


def lab_faults(browser, shots=None):
    """Yield each notebook's name with its faults."""
    with jupyterlab() as address_of:
        for notebook in sorted(BOOK.glob("*.ipynb")):
            page = browser.new_page(viewport={"width": 1280, "height": 900})
            yield notebook.name, notebook_faults(page, address_of(notebook.name), notebook.name == RUN_ALL)
            if shots:
                photograph(page, Path(shots, f"lab-{notebook.stem}.png"))
            page.evaluate("jupyterapp.shell.currentWidget.sessionContext.shutdown()")
            page.close()
