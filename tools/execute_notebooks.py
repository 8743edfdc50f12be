"""A Sphinx extension that executes every notebook afresh before the build, one on each core.

The build alone would execute them one after another. Here they go into an emptied cache, where it then finds them.
A notebook that fails is left out, so that the build runs it again and reports the failure.
"""

from pathlib import Path

from joblib import Parallel, delayed
from jupyter_cache import get_cache
from jupyter_cache.base import CacheBundleIn
from jupyter_cache.executors.utils import single_nb_execution
from sphinx.util import logging
from styling import styled_notebook

LOGGER = logging.getLogger(__name__)


def execute(path: Path, timeout: int):
    notebook = styled_notebook(path.read_text(encoding="utf-8"))  # the cache must hold the cells as the site has them
    return path, single_nb_execution(notebook, cwd=str(path.parent), timeout=timeout, allow_errors=False)


def fill_cache(app, env, docnames):
    cache = get_cache(app.config.nb_execution_cache_path)
    cache.clear_cache()
    paths = [Path(env.doc2path(name)) for name in sorted(env.found_docs)]
    tasks = [delayed(execute)(path, app.config.nb_execution_timeout) for path in paths if path.suffix == ".ipynb"]
    for path, run in Parallel(-1, prefer="threads", return_as="generator_unordered")(tasks):
        LOGGER.info(f"{path.name}: {'failed' if run.err else 'executed'} in {run.time:.0f} s")
        if run.err is None:
            cache.cache_notebook_bundle(CacheBundleIn(run.nb, str(path)), check_validity=False, overwrite=True)
    docnames[:] = sorted(env.found_docs)  # a page that has not changed may still have new outputs


def setup(app):
    app.connect("env-before-read-docs", fill_cache)
    return {"parallel_read_safe": True}
