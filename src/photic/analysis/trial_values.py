"""One subject's value again, from any draw of its trials."""

from collections.abc import Callable
from functools import cached_property, partial

import numpy as np
import xarray as xr

from photic import measures
from photic.analysis.cohort import Cohort
from photic.analysis.values import Values
from photic.errors import NotPossibleError
from photic.stats.estimates import counted_mean, moments

_BATCH = 256  # trials


class TrialValues:
    """The trials behind a subject's `Values` in two conditions, and in just the same cells."""

    def __init__(self, cohort: Cohort, values: Values, subject: str) -> None:
        quantity, measure = values.quantity, measures.get(values.quantity.measure)
        self.variable, self.pooled = quantity.variable, measure.pooled.get(quantity.variable)
        trials, conditions = cohort.trials(quantity.measure, subject), values.asked["condition"]
        if quantity.variable not in trials and not self.pooled:
            raise NotPossibleError(f"a single trial has no {quantity.variable}")
        trials = trials.isel(trial=np.isin(trials["condition"].values, conditions))
        self.is_first = trials["condition"].values == conditions[0]
        dims = [dim for dim in measure.dimensions[quantity.variable] if dim in values.asked]
        trials = trials.reindex({dim: values.asked[dim] for dim in dims})
        if values.read_at:
            at = [trials["fundamental"].isin(values.read_at[name]) for name in conditions]
            read = at[0].where(xr.DataArray(self.is_first, dims="trial"), at[1])
            own = [name for name in trials if "fundamental" in trials[name].dims]
            trials = trials[own].where(read).mean("fundamental")
        # A study's values are taken within the pass band that all its subjects share.
        shared = cohort.result(quantity.measure).attrs.get("pass_band")
        self.trials = trials.transpose("trial", *dims, ...).assign_attrs(pass_band=shared)
        stays = xr.DataArray(values.stays, dims=list(values.asked)).isel(condition=0)
        self._stays, self._kept = stays.transpose(*dims).values, list(map(dims.index, values.dims))

    def _over_cells(self, x: np.ndarray) -> np.ndarray:
        """From (draw, *dimensions) to (draw, feature)."""
        x = np.moveaxis(np.where(self._stays, x, np.nan), 0, -1)
        kept = np.moveaxis(x, self._kept, range(-len(self._kept), 0))
        features = int(np.prod(kept.shape[kept.ndim - len(self._kept) :]))
        return moments(kept.reshape(-1, x.shape[-1], features)).mean

    @cached_property
    def of_draws(self) -> Callable[[np.ndarray], np.ndarray]:
        """From how often each trial enters, as (draw, trial), to (draw, feature)."""
        if self.pooled:
            pool = self.pooled.of(self.trials)
            return lambda counts: self._over_cells(pool(counts))
        x = self.trials[self.variable].values
        lacking = np.isnan(x[:, self._stays])
        if (lacking == lacking[:, :1]).all():  # the order of the means then makes no difference
            return partial(counted_mean, self._over_cells(x))
        return lambda counts: self._over_cells(counted_mean(x, counts))

    def singly(self) -> np.ndarray:
        """(trial, feature)."""
        is_shared = bool(self.pooled and self.pooled.shared)
        if self.variable in self.trials and not is_shared:
            return self._over_cells(self.trials[self.variable].values)
        trials, found = np.arange(len(self.is_first)), []
        for some in np.split(trials, trials[_BATCH::_BATCH]):
            alone = 1.0 * (some[:, None] == trials)
            found.append(self._pseudo_values(some, alone) if is_shared else self.of_draws(alone))
        return np.concatenate(found)

    def _pseudo_values(self, some: np.ndarray, alone: np.ndarray) -> np.ndarray:
        """The jackknife's, which stand in where a trial has no value of its own."""
        alike = 1.0 * (self.is_first[some, None] == self.is_first)
        n = alike.sum(1, keepdims=True)
        return np.asarray(n * self.of_draws(alike) - (n - 1) * self.of_draws(alike - alone))

    def in_blocks(self) -> bool:
        """Whether the conditions took turns under half as often as they would by chance."""
        places = self.trials["epoch"].values, self.trials["session"].values
        if len(set(zip(*places, strict=True))) < len(self.is_first):  # each has its own file
            return True
        by_chance = 2 * self.is_first.var() * len(self.is_first)
        return bool(np.diff(self.is_first[np.lexsort(places)]).sum() < by_chance / 2)
