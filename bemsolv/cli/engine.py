"""Starting the compilers, for the commands that need them."""

import gc
import sys
from functools import cache
from importlib import import_module

import click

from bemsolv.cache import enable_compilation_cache
from bemsolv.cli.progress import Progress

_BLAS = "scipy.linalg.cython_blas"


def start_engine(progress: Progress, *, jax: bool = False) -> None:
    """Say once why a run with empty caches is slow. With `jax`, load it and turn on its cache."""
    progress("starting")
    _import_quickly(jax=jax)
    from numba.core.event import Listener, install_listener

    @cache
    def announce() -> None:
        progress.say("Note: compiling for this machine. Later runs reuse the result.")

    class Notice(Listener):
        def on_start(self, _: object) -> None:
            announce()

        def on_end(self, _: object) -> None:
            pass

    context = click.get_current_context()
    context.with_resource(install_listener("numba:compile", Notice()))
    if not jax:
        return
    from jax import config, monitoring

    # The solver has threads of its own, and handing each tile to another costs a tenth.
    config.update("jax_cpu_enable_async_dispatch", False)

    def on_event(event: str, **_: object) -> None:
        if event == "/jax/compilation_cache/cache_misses":
            announce()

    if enable_compilation_cache() is None:
        progress.say("Note: compiling on every run. Set BEMSOLV_CACHE to a folder you can write.")
    monitoring.register_event_listener(on_event)
    context.call_on_close(lambda: monitoring.unregister_event_listener(on_event))


def _import_quickly(*, jax: bool) -> None:
    """Two savings that suit a command's own process, and a library must not make."""
    # Imports make many objects and no garbage, so collections only walk them again and again.
    gc.disable()
    # numba imports all of scipy.linalg to see if np.correlate could use BLAS. We never call it.
    hidden = sys.modules.setdefault(_BLAS, None) is None  # type: ignore[arg-type]
    try:
        for name in ("numba.np.arraymath", "jax")[: 1 + jax]:
            import_module(name)
    finally:
        if hidden:
            del sys.modules[_BLAS]
        gc.freeze()
        gc.enable()
