"""Differences between groups with covariates held equal, by statsmodels' least squares."""

from collections.abc import Iterable, Sequence

import numpy as np
from statsmodels.regression.linear_model import OLS

from photic.stats.estimates import Estimate

_FEWEST_DF = 2
_ROUNDING = 1e-8
_UNDEFINED = (np.nan,) * 4


def coded(columns: Iterable[Sequence[float | str]], units: int) -> np.ndarray:
    """(unit, term). Numbers stay, and each category but the first becomes an indicator."""
    terms: list[np.ndarray] = []
    for column in map(np.asarray, columns):
        if column.dtype.kind == "U":
            terms += [column == category for category in np.unique(column)[1:]]
        else:
            terms.append(column)
    return np.array(terms, float).reshape(len(terms), units).T


def _basis(terms: np.ndarray) -> np.ndarray:
    """Orthonormal rows that span the rows of `terms`, some of whose columns may be redundant."""
    _, sizes, directions = np.linalg.svd(terms, full_matrices=False)
    return directions[sizes > _ROUNDING * sizes[0]]


def _with_constant(covariates: np.ndarray) -> np.ndarray:
    """Standardised, so that a covariate's unit cannot make it look redundant."""
    varying = covariates[:, np.ptp(covariates, axis=0) > 0]
    return np.column_stack([np.ones(len(varying)), (varying - varying.mean(0)) / varying.std(0)])


def _one_case(y: np.ndarray, terms: np.ndarray) -> tuple[float, ...]:
    """The first unit against the prediction from all the others."""
    basis = _basis(terms[1:])
    if len(basis) < len(_basis(terms)) or len(y) - 1 - len(basis) < _FEWEST_DF:
        return _UNDEFINED
    terms = terms @ basis.T
    fit = OLS(y[1:], terms[1:]).fit()
    error = np.sqrt(fit.scale + terms[0] @ fit.cov_params() @ terms[0])
    return y[0] - terms[0] @ fit.params, error, fit.df_resid, np.sqrt(fit.scale)


def _two_groups(y: np.ndarray, first: np.ndarray, terms: np.ndarray) -> tuple[float, ...]:
    nuisance = terms @ _basis(terms).T
    design = np.column_stack([first, nuisance])
    if len(_basis(design)) == nuisance.shape[1] or len(y) - design.shape[1] < _FEWEST_DF:
        return _UNDEFINED
    # A unit that is alone in its category is fitted exactly, and HC3 would divide 0 by 0.
    alone = (np.linalg.qr(design)[0] ** 2).sum(1) > 1 - _ROUNDING
    if alone.any():
        return _two_groups(y[~alone], first[~alone], terms[~alone])
    fit = OLS(y, design).fit()
    return fit.params[0], fit.HC3_se[0], fit.df_resid, np.sqrt(fit.scale)


def _fitted(y: np.ndarray, first: np.ndarray, covariates: np.ndarray) -> tuple[float, ...]:
    kept = np.isfinite(y) & np.isfinite(covariates).all(1)
    y, first = y[kept], first[kept]
    if first.all() or not first.any():
        return _UNDEFINED
    terms = _with_constant(covariates[kept])
    found = _one_case(y, terms) if first.sum() == 1 else _two_groups(y, first, terms)
    return found if found[3] > 1e-12 * np.abs(y).max() else _UNDEFINED


def adjusted_difference(
    a: np.ndarray, b: np.ndarray, covariates_a: np.ndarray, covariates_b: np.ndarray
) -> Estimate:
    """mean(a) - mean(b) at equal covariates, which are (unit, term), for each feature.

    Errors are HC3. One unit in `a` is tested by the prediction interval of the regression in `b`.
    Units with a NaN are left out. The result is NaN if too few are left, or if the covariates
    tell the samples apart.
    """
    values = np.concatenate([a, b])
    covariates, first = np.vstack([covariates_a, covariates_b]), np.arange(len(values)) < len(a)
    fits = [_fitted(y, first, covariates) for y in values.reshape(len(values), -1).T]
    return Estimate(*np.transpose(fits).reshape(4, *values.shape[1:]))
