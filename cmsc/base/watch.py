"""Timing, reporting and stopping a long run."""

import os
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from numba.core import event
from tqdm import tqdm

_HUSHED = ContextVar("hushed", default=False)


def _quiet() -> bool:
    return _HUSHED.get() or bool(os.environ.get("CMSC_QUIET"))


@contextmanager
def quietly() -> Iterator[None]:
    """Hide progress, for one of many runs that share a bar."""
    token = _HUSHED.set(True)
    try:
        yield
    finally:
        _HUSHED.reset(token)


class _Compiler(event.Listener):
    """Says when Numba first compiles, and adds up the time that it spends compiling or loading."""

    seconds = 0.0
    depth = 0
    announced = False

    def on_start(self, happening: Any) -> None:
        if happening.kind == "numba:compiler_lock":
            if self.depth == 0:
                self.began = time.perf_counter()
            self.depth += 1
        elif not self.announced and happening.data["dispatcher"].py_func.__module__.startswith("cmsc."):
            self.announced = True
            if not _quiet():
                print("Compiling for this machine; later runs skip this.", file=sys.stderr, flush=True)

    def on_end(self, happening: Any) -> None:
        if happening.kind == "numba:compiler_lock":
            self.depth -= 1
            if self.depth == 0:
                self.seconds += time.perf_counter() - self.began


_COMPILER = _Compiler()
event.register("numba:compile", _COMPILER)
event.register("numba:compiler_lock", _COMPILER)


def clock() -> float:
    """Seconds on a clock that stands still while Numba compiles."""
    return time.perf_counter() - _COMPILER.seconds


def progress_bar(label: str, total: float) -> Any:
    """A bar on standard error that appears only once the work has proved long."""
    layout = "{desc}: {percentage:3.0f}% |{bar:20}| {elapsed}"
    return tqdm(desc=label, total=total, bar_format=layout, delay=3, mininterval=1, leave=False, disable=_quiet())


class Watch:
    """Tells a solver when to stop early. ``stopped`` is then "time limit" or "interrupt"."""

    def __init__(self, time_limit: float | None = None, bar: Any = None) -> None:
        self.began = clock()
        self.time_limit = time_limit
        self.bar = bar
        self.stopped = ""

    @property
    def seconds(self) -> float:
        return clock() - self.began

    @contextmanager
    def part(self, share: float) -> Iterator[None]:
        """Allow only a share of the time limit for now."""
        whole = self.time_limit
        if whole is not None:
            self.time_limit = whole * share
        yield
        self.time_limit = whole
        if self.stopped == "time limit":  # only that of the part, so the next part may begin
            self.stopped = ""
        if whole is not None and share >= 1 and self.seconds >= whole:
            self.stopped = self.stopped or "time limit"

    def go_on(self, done: float) -> bool:
        """Report the share of the work that is done, and learn whether to carry on."""
        if self.time_limit is not None:
            done = max(done, self.seconds / self.time_limit)
            if self.seconds >= self.time_limit:
                self.stopped = self.stopped or "time limit"
        if self.bar is not None and self.seconds > 2:
            self.bar.update(min(done, 1.0) - self.bar.n)
        return not self.stopped


@contextmanager
def watching(label: str, time_limit: float | None) -> Iterator[Watch]:
    """A watch with a progress bar. The first Ctrl-C stops the watch; a second one interrupts Python."""

    def interrupt(*_: object) -> None:
        if watch.stopped == "interrupt":
            raise KeyboardInterrupt
        watch.stopped = "interrupt"

    ours = threading.current_thread() is threading.main_thread()
    with progress_bar(label, 1.0) as bar:
        watch = Watch(time_limit, bar)
        before = signal.signal(signal.SIGINT, interrupt) if ours else None
        try:
            yield watch
        finally:
            if before is not None:
                signal.signal(signal.SIGINT, before)
