"""The one assertion of an order of convergence."""

import numpy as np


def assert_order(sizes, errors, order, *, slack, finest):
    """Fit error ∝ size^p; demand |p − order| ≤ slack and an error under `finest` at the end."""
    errors = np.abs(errors)
    observed = np.polyfit(np.log(sizes), np.log(errors), 1)[0]
    assert abs(observed - order) <= slack, f"order {observed:.2f}, not {order}; errors {errors}"
    assert errors[np.argmin(sizes)] < finest, f"errors {errors} do not reach {finest}"
