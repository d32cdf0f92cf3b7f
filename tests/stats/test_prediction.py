"""Prediction out of sample, against scikit-learn and on cohorts with nothing to learn."""

import numpy as np
import pytest
from scipy import stats
from sklearn.impute import SimpleImputer
from sklearn.linear_model import RidgeClassifier
from sklearn.metrics import roc_auc_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from photic.stats.prediction import (
    SHRINKAGE,
    cross_validate,
    gain,
    held_out_scores,
    make_splits,
    roc_curve,
)


def untidy(seed, cases=14, controls=26, effect=0.0, sites=0):
    """As many markers as subjects: correlated, a third skewed, and oftener missing in cases.
    Each site has its own levels, and mostly one group."""
    rng, count = np.random.default_rng([33, seed]), cases + controls
    is_case = np.arange(count) < cases
    x = rng.normal(size=(count, count)) + rng.normal(size=(count, 2)) @ rng.normal(size=(2, count))
    x[:, 0] += effect * is_case
    x[:, 1::3] = np.exp(x[:, 1::3] / 2)
    x[rng.random(x.shape) < np.where(is_case, 0.2, 0.03)[:, None]] = np.nan
    if not sites:
        return x, is_case, None
    site = 2 * (np.arange(count) % (sites // 2)) + (is_case ^ (rng.random(count) < 0.3))
    return x + 1.5 * rng.normal(size=(sites, count))[site], is_case, site


def by_sklearn(x, is_case, held_out):
    model = make_pipeline(SimpleImputer(), StandardScaler(), RidgeClassifier(SHRINKAGE))
    model.fit(np.delete(x, held_out, 0), np.delete(is_case, held_out))
    return model.decision_function(x[held_out]) - model[-1].intercept_


def test_scores_and_areas_are_those_of_scikit_learn_in_every_labelling():
    x, is_case, site = untidy(0, effect=2, sites=4)
    splits, areas = make_splits(is_case, site, 5, seed=0), []
    for k, labels in enumerate(splits.labels.T):
        each, pairs = [], []
        for held_out in splits.held_out:
            theirs = by_sklearn(x, labels, held_out)
            np.testing.assert_allclose(
                held_out_scores(x, splits.labels, held_out)[:, k], theirs, atol=1e-9
            )
            each.append(roc_auc_score(labels[held_out], theirs))
            pairs.append(labels[held_out].sum() * (~labels[held_out]).sum())
        areas.append(np.average(each, weights=pairs))
    found = cross_validate(x, splits)
    assert [found.area, *found.by_chance + 0.5] == pytest.approx(areas)
    assert found.p == np.mean(np.array(areas) >= areas[0])
    false, true = roc_curve(found)
    assert np.diff(false) @ true[:-1] == pytest.approx(found.area)


def test_a_held_out_subject_teaches_the_model_nothing():
    x, is_case, _ = untidy(1)
    before = held_out_scores(x, is_case[:, None], np.array([3, 20]))
    x[20], is_case[[3, 20]] = 1e6, ~is_case[[3, 20]]
    assert held_out_scores(x, is_case[:, None], np.array([3, 20]))[0] == pytest.approx(before[0])


def test_a_planted_marker_has_its_closed_form_area_and_gains_on_noise():
    rng, is_case = np.random.default_rng(0), np.arange(400) < 150
    x = rng.normal(size=(400, 3)) + np.outer(is_case, [0, 0, 1.5])
    splits = make_splits(is_case, None, 99, seed=0)
    model, noise = cross_validate(x, splits), cross_validate(x[:, :2], splits)
    truth, (low, high) = stats.norm.cdf(1.5 / np.sqrt(2)), model.interval()
    assert truth - 0.1 < low < truth < high < truth + 0.1
    _, low, high = gain(model, noise)
    assert 0.2 < low < truth - 0.5 < high
    assert gain(model, model) == (0, 0, 0)


@pytest.mark.parametrize("sites", [pytest.param(0, marks=pytest.mark.cohorts), 4])
def test_with_nothing_to_learn_few_are_positive_and_intervals_cover(sites):
    positive, misses_area, misses_gain = np.zeros((3, 200), bool)
    for seed in range(200):
        x, is_case, site = untidy(seed, sites=sites)
        splits = make_splits(is_case, site, 99, seed=0)
        model, baseline = cross_validate(x, splits), cross_validate(x[:, :7], splits)
        (low, high), (_, least, most) = model.interval(), gain(model, baseline)
        positive[seed] = model.p <= 0.05
        misses_area[seed], misses_gain[seed] = not low <= 0.5 <= high, not least <= 0 <= most
    counts = [int(wrong.sum()) for wrong in (positive, misses_area, misses_gain)]
    print(counts)
    fewest, most = stats.binom.interval(0.999, 200, 0.05)
    assert all(fewest <= count <= most for count in counts), counts
