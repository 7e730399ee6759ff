"""Principal components of lagged inputs: found with scikit-learn, kept and applied as plain arrays."""

import numpy as np

Projection = dict[str, np.ndarray]


def fit_projection(samples: np.ndarray, components: int | None, noise: float | None = None) -> Projection:
    """The leading components of `samples` [n, columns], or with `components=None` the columns as they are.

    With `noise`, a standard deviation, components are scaled to unit variance, except that those below it stay small.
    """
    columns = samples.shape[1]
    if components is None:
        return {"mean": np.zeros(columns), "axes": np.eye(columns), "variance": samples.var(axis=0, dtype=float)}
    components = min(components, columns)
    axes, variance = np.eye(columns)[:components], np.zeros(components)
    # Constant inputs, such as the temperature of a site without weather, have no axes to find.
    if len(samples) > components and np.ptp(samples, axis=0).any():
        from sklearn.decomposition import PCA

        found = PCA(components, svd_solver="covariance_eigh").fit(samples.astype(float))
        axes, variance = found.components_, found.explained_variance_
    if noise is not None:
        axes = axes / np.sqrt(variance + noise**2)[:, None]
    return {"mean": samples.mean(axis=0, dtype=float), "axes": np.ascontiguousarray(axes), "variance": variance}


def project(projection: Projection, values: np.ndarray) -> np.ndarray:
    """[..., columns] to [..., components]."""
    return (values - projection["mean"]) @ projection["axes"].T
