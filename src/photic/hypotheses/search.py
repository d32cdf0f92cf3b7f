"""A search for clusters, by MNE's permutation test."""

from dataclasses import dataclass

import mne
import numpy as np
import xarray as xr
from scipy import sparse, spatial, stats

from photic.analysis.cohort import Cohort
from photic.analysis.quantity import by_subject
from photic.errors import NotPossibleError
from photic.hypotheses.hypothesis import Subclaim
from photic.hypotheses.values import held_equal, scores, subject_values, taking_part
from photic.stats.correlation import rank_residuals
from photic.stats.estimates import FEWEST_FOR_OWN_SPREAD, SIGNIFICANCE_LEVEL, moments
from photic.stats.regression import RobustT


@dataclass(frozen=True)
class Cluster:
    cells: np.ndarray  # a mask, in the shape of the search's `t`
    mass: float  # the sum of its t
    p: float


@dataclass(frozen=True)
class Search:
    t: xr.DataArray  # over the dimensions that were searched
    clusters: list[Cluster]  # the best first
    permutations: int

    def mean_in_best(self, values: np.ndarray) -> np.ndarray:
        """Over the last axes, which are those of `t`. With no cluster, it is over all cells."""
        cells = self.clusters[0].cells if self.clusters else np.ones(self.t.shape, bool)
        return moments(np.moveaxis(values[..., cells], -1, 0)).mean


def sensor_neighbours(result: xr.Dataset, sensors: list[str]) -> sparse.coo_array:
    """By triangles between the result's sensors, as MNE does. One with no position has none."""
    positions = np.column_stack([result["x"].values, result["y"].values])
    placed = np.flatnonzero(np.isfinite(positions).all(1))
    adjacent = np.eye(len(positions), dtype=bool)
    if len(placed) > 3:  # the joggle lets sensors lie in a row
        shapes = placed[spatial.Delaunay(positions[placed], qhull_options="QJ").simplices]
    else:
        shapes = placed[None]
    for corners in shapes:
        adjacent[np.ix_(corners, corners)] = True
    chosen = result.indexes["sensor"].get_indexer(sensors)
    return sparse.coo_array(adjacent[np.ix_(chosen, chosen)])


def find_clusters(
    x: np.ndarray, t_of: RobustT | None, adjacency: sparse.coo_array, permutations: int, seed: int
) -> tuple[np.ndarray, list[Cluster]]:
    """For (unit, cell). Units change places, or without `t_of` their signs, to test their mean."""
    df = t_of.df if t_of else len(x) - 1
    options = {
        "threshold": stats.t.isf(SIGNIFICANCE_LEVEL / 2, df),
        "n_permutations": permutations + 1,  # MNE counts the true labelling too
        "adjacency": adjacency,
        "buffer_size": None,
        "rng": seed,
        "verbose": "error",
    }
    if t_of is None:
        with np.errstate(invalid="ignore"):  # a cell of zeros has no t
            found = mne.stats.permutation_cluster_1samp_test(x, **options)
    else:  # MNE shuffles the units between two samples, which `t_of` puts end to end again
        found = mne.stats.permutation_cluster_test(np.array_split(x, 2), stat_fun=t_of, **options)
    t, members, p_values, _ = found
    masks = [np.isin(np.arange(t.size), cells) for cells in members]
    clusters = [
        Cluster(m, float(t[m].sum()), float(p)) for m, p in zip(masks, p_values, strict=True)
    ]
    return np.nan_to_num(t), sorted(clusters, key=lambda cluster: (cluster.p, -abs(cluster.mass)))


def _prepared(
    cohort: Cohort, subclaim: Subclaim, values: np.ndarray
) -> tuple[np.ndarray, RobustT | None]:
    """(unit, cell) as it is permuted, and its t. Missing and constant values show no effect."""
    kept = taking_part(cohort, subclaim) & np.isfinite(values).any(1)
    x, is_first = values[kept], cohort.is_in(subclaim.group or "")[kept]
    samples = [x[is_first], x[~is_first]] if subclaim.test == "groups" else [x]
    enough = np.all([moments(sample).n >= FEWEST_FOR_OWN_SPREAD for sample in samples], 0)
    if not enough.any():
        each = " in each group" if subclaim.test == "groups" else ""
        raise NotPossibleError(f"a search needs {FEWEST_FOR_OWN_SPREAD} or more subjects{each}")
    centre = 0 if subclaim.test == "conditions" else moments(x).mean
    x = np.where(enough & (moments(x).squares > 0) & np.isfinite(x), x - centre, 0)
    if subclaim.test == "conditions":
        return x, None
    if subclaim.test == "groups":
        t_of = RobustT.of_term(is_first, cohort.covariates(cohort.subjects)[kept])
        return t_of.residuals(x), t_of
    covariates = held_equal(cohort, subclaim)[kept]
    ranks = stats.rankdata(scores(cohort, subclaim)[kept]), stats.rankdata(covariates, axis=0)
    return rank_residuals(x, covariates), RobustT.of_term(*ranks)


def search(cohort: Cohort, subclaim: Subclaim) -> Search:
    values = subject_values(cohort, subclaim, subclaim.value)
    x, t_of = _prepared(cohort, subclaim, values.reshape(len(values), -1))
    if t_of and not t_of.df >= 1:
        raise NotPossibleError("too few subjects, or the covariates leave nothing to test")
    condition = subclaim.conditions[0] if subclaim.conditions else None
    cells = by_subject(cohort, subclaim.value, condition, keep=subclaim.search).isel(
        subject=0, drop=True
    )
    result, settings = cohort.result(subclaim.value.measure), cohort.design.statistics
    neighbours = [
        sensor_neighbours(result, cells[dim].values.tolist()) if dim == "sensor" else size
        for dim, size in cells.sizes.items()
    ]
    adjacency = mne.stats.combine_adjacency(*neighbours)
    t, clusters = find_clusters(x, t_of, adjacency, settings.permutations, settings.seed)
    clusters = [Cluster(c.cells.reshape(cells.shape), c.mass, c.p) for c in clusters]
    return Search(cells.copy(data=t.reshape(cells.shape)), clusters, settings.permutations)
