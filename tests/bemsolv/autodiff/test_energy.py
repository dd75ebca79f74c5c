"""`solvation_energy` under JAX's transformations, against Born's formula."""

import os
import subprocess
import sys
from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
import pytest

from bemsolv import AccuracyWarning, InputError, Medium, solvation_energy

BORN = 332.0637133 / 2 * (1 / 80 - 1)
MEDIUM = Medium(eps_in=1, eps_out=80)
ORIGIN = np.zeros((1, 3), np.float32)


def ion(radius, charge, **options):
    return solvation_energy(ORIGIN, radius, charge, MEDIUM, **options)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("wrap", [lambda f: f, jax.jit], ids=["eager", "jit"])
def test_gradient_of_a_users_loss(wrap, dtype):
    def loss(radius, charge):
        return (ion(radius, charge) + 10) ** 2

    with jax.enable_x64(dtype is np.float64):
        value, gradient = wrap(jax.value_and_grad(loss, (0, 1)))(dtype(2), dtype(1))
    assert {found.dtype for found in (value, *gradient)} == {np.dtype(dtype)}
    misfit = BORN / 2 + 10
    expected = [misfit**2, -misfit * BORN / 2, 2 * misfit * BORN]
    assert np.array([value, *gradient]) == pytest.approx(expected, rel=2e-3)


def test_doubles_cross_the_callback_unrounded():
    """The charge differs from 1 by less than a single can hold, and the energy goes as q²."""
    with jax.enable_x64(True):
        one, more = np.asarray(jax.jit(jax.vmap(partial(ion, 2.0)))(np.array([1, 1 + 1e-8])))
    assert more != one
    assert more == pytest.approx(one, rel=1e-6)


def test_vmap_and_forward_mode():
    radii = jnp.array([1.5, 3.0])
    slopes = jax.vmap(jax.grad(ion), (0, None))(radii, 1.0)
    assert np.asarray(slopes) == pytest.approx(-BORN / np.asarray(radii) ** 2, rel=2e-3)
    assert jax.jacfwd(ion)(3.0, 1.0) == pytest.approx(-BORN / 9, rel=2e-3)


def test_positions_and_the_nonpolar_part():
    """Two balls of R = 2.9 Å that are d apart have the area 4πR² + 2πRd."""

    def energy(d, nonpolar, charges):
        positions = jnp.zeros((2, 3)).at[1, 2].set(d)
        radii = np.array([1.5, 1.5] if nonpolar else [1.8, 1.8])
        return solvation_energy(positions, radii, charges, MEDIUM, nonpolar=nonpolar)

    value, slope = jax.value_and_grad(energy)(2.0, True, 0)
    assert value == pytest.approx(0.00542 * 2 * np.pi * 2.9 * 7.8 + 0.92)
    assert slope == pytest.approx(0.00542 * 2 * np.pi * 2.9)
    # Far apart, opposite ions lose the screening of their attraction.
    assert jax.grad(energy)(12.0, False, np.array([1, -1])) == pytest.approx(
        2 * BORN / 144, rel=0.02
    )


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        ((np.zeros(3), 1, 1), {}, r"positions has shape \(3,\)"),
        ((ORIGIN, np.ones(2), 1), {}, r"radii has shape \(2,\), but there are 1 atoms"),
        ((ORIGIN, 1, 1j), {}, "charges must be .* complex"),
        ((ORIGIN, 1, 1), {"forces": True}, "no option `forces`"),
        ((ORIGIN, 1, 1), {"medium": 80}, "medium cannot be a int"),
    ],
)
def test_mistakes_that_show_when_tracing(arguments, options, message):
    with pytest.raises(InputError, match=message):
        jax.jit(partial(solvation_energy, **options))(*arguments)


def test_bad_values():
    with pytest.raises(InputError, match="radius -1 of atom 1 is negative"):
        jax.grad(ion)(-1.0, 1.0)
    # JAX wraps the error in one of two ways.
    with pytest.raises(
        (jax.errors.JaxRuntimeError, ValueError), match="radius -1 of atom 1 is neg"
    ):
        jax.jit(jax.grad(ion))(-1.0, 1.0).block_until_ready()
    with pytest.raises(InputError, match="`probe` cannot be traced"):
        jax.jit(ion)(2.0, 1.0, probe=1.0)
    with pytest.raises(InputError, match="first derivatives only"):
        jax.hessian(ion)(2.0, 1.0)


def test_warnings_come_back_from_compiled_code():
    twins = partial(solvation_energy, np.zeros((2, 3), np.float32), charges=np.array([1, 0]))
    with pytest.warns(AccuracyWarning, match="kink"):
        jax.jit(jax.grad(twins))(2.0).block_until_ready()


@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="needs processor affinity")
def test_no_deadlock_on_one_core():
    """Two solves at once and large arrays, which JAX would hand to its only thread."""
    script = """
import os
os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
import jax, numpy as np, bemsolv
from bemsolv.autodiff.worker import in_worker
first, positions = np.eye(1, 6000)[0], np.outer(np.linspace(0, 1, 6000), [1, 0, 0])
def energy(r):
    return bemsolv.solvation_energy(positions, r * first, first)
print(jax.jit(jax.grad(lambda r: energy(r) + energy(2 * r)))(2.0))
try:
    in_worker(os._exit, 1)
except bemsolv.ComputationError as error:
    print(in_worker(abs, -7), error)
"""
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, timeout=600
    )
    assert done.returncode == 0, done.stderr
    slope, after_a_crash = done.stdout.splitlines()
    assert float(slope) == pytest.approx(332.0637 / 2 * (1 / 2 - 1 / 78.54) * 3 / 8, rel=2e-3)
    assert after_a_crash.startswith("7 The solver's process ended without an answer")
