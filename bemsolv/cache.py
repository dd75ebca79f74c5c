"""Keeping compiled kernels on disk between runs."""

import os
import tempfile
from pathlib import Path

import platformdirs


def enable_compilation_cache(folder: str | os.PathLike[str] | None = None) -> Path | None:
    """Make JAX keep what it compiles, for this whole process. Call it before the first solve.

    The folder defaults to BEMSOLV_CACHE, then to JAX's own setting, then to the user's cache.
    It is returned, or None if it cannot be written.
    """
    import jax

    folder = folder or os.environ.get("BEMSOLV_CACHE") or jax.config.jax_compilation_cache_dir
    path = Path(folder or platformdirs.user_cache_path("bemsolv"))
    try:
        path.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=path).close()
    except OSError:
        return None
    jax.config.update("jax_compilation_cache_dir", str(path))
    # By default JAX keeps only what took over a second to compile.
    jax.config.update("jax_persistent_cache_min_compile_time_secs", 0.0)
    return path
