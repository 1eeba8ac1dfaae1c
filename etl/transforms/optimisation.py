"""Estimates a hierarchical model's variances, and the error that estimating them adds."""

from collections.abc import Callable, Sequence

import numpy as np
import scipy  # its slow submodules then load at first use, and not before a file is read

from etl.transforms.arrays import Array

MOST_ITERATIONS = 500
GRADIENT_TOLERANCE = 0.05


class NoFitError(Exception):
    """The model could not be fitted. The message gives the user the reason."""


def minimum(
    objective: Callable[[Array], tuple[float, Array]],
    start: Array,
    bounds: Sequence[tuple[float, float]],
    tolerance: float = 1e-3,
) -> Array:
    """`objective` gives a value and its gradient. Stops at a gradient under `tolerance`."""
    result = scipy.optimize.minimize(
        objective,
        start,
        jac=True,
        method="L-BFGS-B",
        bounds=bounds,
        options={"maxiter": MOST_ITERATIONS, "maxcor": 30, "ftol": 1e-13, "gtol": tolerance},
    )
    if not np.abs(result.jac).max() < GRADIENT_TOLERANCE:
        raise NoFitError("the fit did not converge")
    return np.asarray(result.x)


def parameter_spread(solve: Callable[[Array], tuple[Array, Array]], parameters: Array) -> Array:
    """(..., direction): how the means move with one standard error of the parameters.

    `solve` gives the gradient of minus the log posterior, and the means. The products of these
    movements are what to add to the means' covariance (Kass and Steffey, 1989).
    """
    step = 1e-5
    gradient, means = solve(parameters)
    perturbed = [solve(parameters + shift) for shift in step * np.eye(len(parameters))]
    hessian = np.array([(moved - gradient) / step for moved, _ in perturbed])
    eigenvalues, directions = np.linalg.eigh((hessian + hessian.T) / 2)
    jacobian = np.stack([(moved - means) / step for _, moved in perturbed], axis=-1)
    return np.asarray(jacobian @ (directions / np.sqrt(np.maximum(eigenvalues, 1))))
