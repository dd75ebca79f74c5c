"""Dense tiles of targets by sources: the one shape that each kernel is compiled for.

A job is one tile of targets and a stretch of the sources in its list. Jobs are packed into
buffers of a fixed size, so a new molecule compiles nothing new.
"""

import threading
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from numpy.typing import NDArray

from bemsolv.summation.kernels import Arrays, Kernel
from meshing.base.arrays import Floats, Ints
from meshing.base.compiled import vectorised

TILE = 128
STRETCH = 256
_LANES = 32  # jobs in one pass
_PASSES = 8
BATCH = _LANES * _PASSES
_FAR_OFF = 77.7  # Å
_CPU_OPTIONS = {
    "xla_cpu_prefer_vector_width": 512,
    # A pass is too short to share. Whole batches go to threads instead.
    "xla_disable_hlo_passes": "cpu-parallel-task-assigner",
}
_by_thread = threading.local()


class Jobs(NamedTuple):
    """Lists of runs of source rows, laid end to end, and the stretch that each job takes."""

    tiles: Ints  # (J,) the first target row
    stretches: Ints  # (J, 3) the first run, the place within it, and the number of sources
    runs: Ints  # (L, 2) first and end source row


@cache
def compiled_kernel(kernel: Kernel, dtype: np.dtype[Any]) -> Callable[..., Array]:
    """A function of (passes in use, targets, sources, parameters), shaped as in `run_jobs`."""

    def batch(passes: Array, targets: Array, sources: Array, parameters: Array) -> Array:
        def one_pass(p: Array, sums: Array) -> Array:
            x, y = targets[p], sources[p]

            # Accumulating elementwise over the targets vectorises; a sum over sources does not.
            def add_sources(step: Array, totals: Arrays) -> Arrays:
                both = lax.dynamic_slice_in_dim(
                    y, 2 * step, 2, axis=2, allow_negative_indices=False
                )
                two = [[both[:, c, s, None] for c in range(3 + kernel.weights)] for s in range(2)]
                ds = [[x[c] - source[c] for c in range(3)] for source in two]
                terms = kernel.two(ds, [source[3:] for source in two], parameters)
                return [total + term for total, term in zip(totals, terms, strict=True)]

            zeros = [jnp.zeros((_LANES, TILE), dtype)] * kernel.outputs
            return sums.at[p].set(jnp.stack(lax.fori_loop(0, STRETCH // 2, add_sources, zeros)))

        return lax.fori_loop(
            0, passes, one_pass, jnp.zeros((_PASSES, kernel.outputs, _LANES, TILE), dtype)
        )

    options: Any = _CPU_OPTIONS if jax.default_backend() == "cpu" else None
    with jax.enable_x64(dtype == np.float64):
        lowered = jax.jit(batch).lower(np.int32(0), *_buffers(kernel, dtype), np.zeros(2, dtype))
        return lowered.compile(options)


def run_jobs(
    kernel: Kernel,
    parameters: Floats,
    jobs: Jobs,
    chosen: slice,
    targets: Floats,
    sources: Floats,
    weights: Floats,
    sums: Floats,
) -> None:
    """Add the chosen jobs to `sums` (outputs, R). Positions are (3, R), and `weights` (C, R)."""
    dtype = weights.dtype
    evaluate, kept = compiled_kernel(kernel, dtype), vars(_by_thread)
    # Fresh memory would cost more in page faults than a small sum does in arithmetic.
    if (key := f"{kernel.weights}{dtype.char}") not in kept:
        kept[key] = _buffers(kernel, dtype)
    x, y = kept[key]
    with jax.enable_x64(dtype == np.float64):
        for first in range(chosen.start, chosen.stop, BATCH):
            batch = slice(first, min(first + BATCH, chosen.stop))
            tiles = jobs.tiles[batch]
            _pack(x, y, tiles, jobs.stretches[batch], jobs.runs, targets, sources, weights)
            passes = np.int32(-(-len(tiles) // _LANES))
            _unpack(sums, tiles, np.asarray(evaluate(passes, x, y, parameters)))


def _buffers(kernel: Kernel, dtype: np.dtype[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
    """Targets and sources, aligned to 64 bytes so that JAX need not copy them."""

    def aligned(*shape: int) -> NDArray[Any]:
        size = int(np.prod(shape)) * dtype.itemsize
        raw = np.empty(size + 64, np.uint8)
        return raw[-raw.ctypes.data % 64 :][:size].view(dtype).reshape(shape)

    return aligned(_PASSES, 3, _LANES, TILE), aligned(_PASSES, _LANES, 3 + kernel.weights, STRETCH)


@vectorised
def _pack(
    x: Floats,
    y: Floats,
    tiles: Ints,
    stretches: Ints,
    runs: Ints,
    targets: Floats,
    sources: Floats,
    weights: Floats,
) -> None:
    """Positions count from the tile's first target, so single precision holds anywhere."""
    for job in range(-(-len(tiles) // _LANES) * _LANES):
        p, lane = job // _LANES, job % _LANES
        # Idle lanes repeat the last job; stale memory could hold slow denormal numbers.
        j = min(job, len(tiles) - 1)
        for c in range(3):
            row, out = targets[c, tiles[j] :], x[p, c, lane]
            origin = row[0]
            for i in range(TILE):
                out[i] = row[i] - origin
        run, skip, filled = stretches[j, 0], stretches[j, 1], 0
        while filled < stretches[j, 2]:
            first = runs[run, 0] + skip
            n = min(runs[run, 1] - first, stretches[j, 2] - filled)
            for c in range(3):
                row, out, origin = sources[c, first:], y[p, lane, c, filled:], targets[c, tiles[j]]
                for i in range(n):
                    out[i] = row[i] - origin
            for c in range(len(weights)):
                given, out = weights[c, first:], y[p, lane, 3 + c, filled:]
                for i in range(n):
                    out[i] = given[i]
            run, skip, filled = run + 1, 0, filled + n
        # Idle sources have no weight and lie far off: next to a target, 0 · ∞ would be no number.
        for c in range(3 + len(weights)):
            for i in range(filled, STRETCH):
                y[p, lane, c, i] = _FAR_OFF if c < 3 else 0


@vectorised
def _unpack(sums: Floats, tiles: Ints, results: Floats) -> None:
    for job in range(len(tiles)):
        for c in range(len(sums)):
            out, found = sums[c, tiles[job] :], results[job // _LANES, c, job % _LANES]
            for i in range(TILE):
                out[i] += found[i]
