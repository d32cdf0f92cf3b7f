"""Differences between groups with covariates held equal, by statsmodels' least squares."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from statsmodels.regression.linear_model import OLS

from photic.stats.estimates import FEWEST_FOR_OWN_SPREAD, Estimate

_FEWEST_DF = 2
_ROUNDING = 1e-8
_UNDEFINED = (np.nan,) * 4


def coded(columns: Iterable[Sequence[float | str] | np.ndarray], units: int) -> np.ndarray:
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


def projection(covariates: np.ndarray) -> np.ndarray:
    """Orthonormal columns that span a constant and (unit, term), whose terms may be redundant."""
    return _basis(_with_constant(covariates).T).T


def _fitted(y: np.ndarray, first: np.ndarray, covariates: np.ndarray) -> tuple[float, ...]:
    """The value, error, degrees of freedom and spread of the difference that `first` makes."""
    kept = np.isfinite(y) & np.isfinite(covariates).all(1)
    y, first, covariates = y[kept], first[kept], covariates[kept]
    if first.all() or not first.any():
        return _UNDEFINED
    terms = _with_constant(covariates)
    design = np.column_stack([first, terms @ _basis(terms).T])
    if len(_basis(design)) < design.shape[1] or len(y) - design.shape[1] < _FEWEST_DF:
        return _UNDEFINED
    robust = min(first.sum(), (~first).sum()) >= FEWEST_FOR_OWN_SPREAD
    # A unit that is alone in its category is fitted exactly, and HC3 would divide 0 by 0.
    alone = (np.linalg.qr(design)[0] ** 2).sum(1) > 1 - _ROUNDING
    if robust and alone.any():
        return _fitted(np.where(alone, np.nan, y), first, covariates)
    fit = OLS(y, design, hasconst=True).fit()
    if (spread := np.sqrt(fit.scale)) <= 1e-12 * np.abs(y).max():
        return _UNDEFINED
    return fit.params[0], (fit.HC3_se if robust else fit.bse)[0], fit.df_resid, spread


def adjusted_difference(
    a: np.ndarray, b: np.ndarray, covariates_a: np.ndarray, covariates_b: np.ndarray
) -> Estimate:
    """mean(a) - mean(b) at equal covariates, which are (unit, term), for each feature.

    Errors are HC3, or the classical ones if a sample has under three units: for one unit, that is
    the prediction interval of the other sample's regression. Units with a NaN are left out. The
    result is NaN if too few are left, or if the covariates tell the samples apart.
    """
    values = np.concatenate([a, b])
    covariates, first = np.vstack([covariates_a, covariates_b]), np.arange(len(values)) < len(a)
    fits = [_fitted(y, first, covariates) for y in values.reshape(len(values), -1).T]
    return Estimate(*np.transpose(fits).reshape(4, *values.shape[1:]))


def adjusted_change(changes: np.ndarray, covariates: np.ndarray) -> Estimate:
    """The mean of `changes` where the covariates, changes too, are zero. Errors are HC3."""
    kept = np.isfinite(changes) & np.isfinite(covariates).all(1)
    y, terms = changes[kept], covariates[kept]
    terms = terms[:, np.ptp(terms, axis=0) > 0]
    design = np.column_stack([np.ones(len(y)), terms / terms.std(0)])
    leverage = (projection(terms) ** 2).sum(1)
    if np.linalg.matrix_rank(design) < design.shape[1] or leverage.max() > 1 - _ROUNDING:
        return Estimate(*np.array(_UNDEFINED))
    fit = OLS(y, design).fit()
    return Estimate(*np.array([fit.params[0], fit.HC3_se[0], fit.df_resid, np.sqrt(fit.scale)]))


@dataclass(frozen=True)
class RobustT:
    """The t of one term for many features, quickly enough to permute them.

    Errors are HC2. Without covariates that is Welch's t for two groups.
    """

    # Orthonormal columns that span the design. The first is what the term adds to the others.
    design: np.ndarray
    weights: np.ndarray  # of each unit's squared residual in the error

    @classmethod
    def of_term(cls, term: np.ndarray, covariates: np.ndarray) -> "RobustT":
        others = projection(covariates)
        added = term - others @ (others.T @ term)
        size = np.linalg.norm(added)
        design = np.column_stack([added / size if size > _ROUNDING else added * np.nan, others])
        free = np.maximum(1 - (design**2).sum(1), _ROUNDING)
        return cls(design, design[:, 0] ** 2 / free)

    @property
    def df(self) -> float:
        """NaN if the covariates leave nothing of the term."""
        return np.nan if np.isnan(self.design).any() else float(np.subtract(*self.design.shape))

    def residuals(self, x: np.ndarray) -> np.ndarray:
        """Without what the covariates explain. These can be permuted (Freedman and Lane 1983)."""
        return x - self.design[:, 1:] @ (self.design[:, 1:].T @ x)

    def __call__(self, *samples: np.ndarray) -> np.ndarray:
        """For (unit, feature), which may come in parts. A constant feature has a t of 0."""
        ends = np.cumsum([len(x) for x in samples])
        parts = [(slice(end - len(x), end), x) for end, x in zip(ends, samples, strict=True)]
        sums = np.sum([self._rows[:, units] @ x for units, x in parts], 0)
        total = np.sum([self.weights[units] @ (x * x) for units, x in parts], 0)
        fitted, weighted = sums.reshape(2, -1, len(total))
        # The weighted sum of (x - design @ fitted)², multiplied out so that no residual is stored.
        squares = total + (fitted * (self._products @ fitted - 2 * weighted)).sum(0)
        return fitted[0] / np.sqrt(np.where(squares > 1e-12 * total, squares, np.inf))

    @cached_property
    def _rows(self) -> np.ndarray:
        return np.vstack([self.design.T, self.design.T * self.weights])

    @cached_property
    def _products(self) -> np.ndarray:
        return (self.design.T * self.weights) @ self.design
