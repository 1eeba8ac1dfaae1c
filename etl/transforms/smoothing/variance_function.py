"""A generalised variance function, since districts' sampling variances are noisy estimates."""

import numpy as np

from etl.transforms.arrays import Array, ratio

SMALLEST_VARIANCE = 1e-12


def unequal_clusters(weight: Array, district: Array) -> tuple[Array, Array]:
    """Each district's effective number of clusters, and the bias correction for its variances.

    A heavy cluster pulls the rate towards itself, and so hides its own error. If clusters with
    shares h of the weight err alike, their mean's variance is in proportion to Σh², but its
    linearised estimate to n / (n - 1) × Σh²(1 - 2h + Σh²). The two agree if the shares are equal.
    """
    share = ratio(weight, np.bincount(district, weight)[district])
    count, squares = np.bincount(district, share > 0), np.bincount(district, share**2)
    expected = np.bincount(district, share**2 * (1 - 2 * share + squares[district]))
    correction = ratio(squares * (count - 1), expected * count)
    return np.nan_to_num(1 / squares, nan=1), np.nan_to_num(correction, nan=1)


def generalised_covariances(covariance: Array, predictors: Array, clusters: Array) -> Array:
    """Each variance from a regression across districts, and one correlation matrix for all.

    A district keeps part of its own variance where they differ by more than chance explains.
    """
    variances = np.diagonal(covariance, axis1=1, axis2=2)
    usable = variances > SMALLEST_VARIANCE
    design = np.column_stack([np.ones(len(clusters)), predictors - predictors.mean(axis=0)])
    smooth = np.column_stack(
        [
            _variances(own, known, design, clusters)
            for own, known in zip(variances.T, usable.T, strict=True)
        ]
    )
    roots = np.sqrt(smooth)
    scales = roots[:, :, None] * roots[:, None, :]
    pooled = (covariance / scales)[usable.all(axis=1)].mean(axis=0)
    correlation = pooled / np.sqrt(np.outer(pooled.diagonal(), pooled.diagonal()))
    return np.asarray(correlation * scales)


def _variances(own: Array, known: Array, design: Array, clusters: Array) -> Array:
    # Strata and heavy tails leave about half of the effective clusters as degrees of freedom.
    freedom = np.where(known, np.maximum(clusters - 1, 1) / 2, 0)
    logs, weights = np.log(own[known]), np.sqrt(freedom[known])
    line = np.linalg.lstsq(design[known] * weights[:, None], logs * weights, rcond=None)[0]
    fitted = np.exp(design @ line)
    relative = np.where(known, own / fitted, 0)
    level = np.average(relative, weights=freedom)
    excess = np.average(
        (relative[known] / level - 1) ** 2 - 2 / freedom[known], weights=freedom[known]
    )
    own_weight = freedom / (freedom + 2 / max(excess, 1e-6))
    return np.asarray(fitted * (own_weight * relative + (1 - own_weight) * level))
