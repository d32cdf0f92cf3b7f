"""From values to a test. Every p of a verdict, a table or a calibration comes from `answer`."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import cast

import numpy as np

from photic import measures
from photic.analysis.cohort import Cohort
from photic.analysis.quantity import transform_of
from photic.analysis.values import Values, alike_values
from photic.hypotheses import by_trials, questions, shares
from photic.hypotheses.evidence import Evidence, Sample, standardised
from photic.hypotheses.participants import held_equal, participants
from photic.hypotheses.questions import Anova, Difference, Mean, Question, WhereOutstanding
from photic.hypotheses.search import search
from photic.stats import designs
from photic.stats.designs import Subjects
from photic.stats.estimates import Estimate, moments, standard_deviation
from photic.stats.outstanding import offset_where_outstanding
from photic.stats.standardised import effect_gap
from photic.stats.transforms import Rescaled, Transform


def values_for(cohort: Cohort, question: Question) -> list[Values]:
    """Of each of its quantities."""
    quantities, groups = question.quantities, question.groups
    if isinstance(question, questions.InTrials):  # the subject is a side of its own
        cohort, groups = cohort.changed(groups=cohort.design.groups | {question.subject: ""}), ("",)
    if isinstance(question, WhereOutstanding):
        quantities.append(question.ranked_by)
    if isinstance(question, WhereOutstanding | questions.Overlap):
        quantities = [quantity.changed(keep=["sensor"]) for quantity in quantities]
    return alike_values(cohort, quantities, groups, question.conditions)


def _scale(
    cohort: Cohort, question: Question, x: np.ndarray, subjects: Subjects, given_spectrum: bool
) -> Transform | None:
    """For (quantity, subject, condition, ...).

    Plain power is always on logarithms, and so is any size beside the spectrum's, which a straight
    line could not take out of it. Any other value is on its own scale only for one case.
    """
    transform = transform_of(cohort, question.value)
    if not transform or question.beside or isinstance(question, WhereOutstanding):
        return None
    applies = np.array(transform.fits(x[:, subjects.taking_part]).all((0, 1, 2)))
    if not (transform.always or (given_spectrum and transform.is_logarithm)):
        is_plain = isinstance(question, Difference) and len(x) == 1 and not question.conditions
        smaller = np.min([moments(x[0, side, 0]).n for side in subjects.sides], 0)
        applies &= is_plain and smaller == 1
    return transform.only(applies) if applies.any() else None


def _test(question: Question, x: np.ndarray, subjects: Subjects) -> designs.Tested:
    if isinstance(question, Anova):
        return designs.among_several(x, subjects)
    step = measures.get(question.value.measure).steps.get(question.value.variable)
    if step and question.conditions:  # each value is rounded by itself
        step *= math.hypot(*question.weights)
    if isinstance(question, Difference):
        return designs.between_groups(question.contrast(x), subjects, question.step or step)
    if isinstance(question, Mean):
        is_paired = len(question.conditions) == 2
        return designs.against_zero(question.contrast(x), subjects, is_paired, step)
    return designs.with_scores(question.contrast(x), subjects)


def _samples(cohort: Cohort, question: Question, x: np.ndarray, subjects: Subjects) -> list[Sample]:
    """By group, or in an ANOVA by condition."""
    if isinstance(question, Anova):
        kept, names = subjects.taking_part, question.conditions or [""]
        return [Sample(n, cohort.subject_names[kept], x[kept, k]) for k, n in enumerate(names)]
    names = question.groups if len(question.groups) == len(subjects.sides) else ["all subjects"]
    sides, y = zip(names, subjects.members, strict=True), question.contrast(x)
    return [Sample(name, cohort.subject_names[side], y[side]) for name, side in sides]


def _of_subjects(
    cohort: Cohort, question: Question, values: Sequence[Values], given: np.ndarray | None = None
) -> Evidence:
    x, is_control = np.stack([own.tested for own in values]), cohort.is_control
    if isinstance(question, WhereOutstanding):
        x = offset_where_outstanding(x[0, :, 0], x[1, :, 0], is_control)[None, :, None]
    subjects, left_out = participants(cohort, question, np.isfinite(x).all((0, 2)), given)
    x[:, ~subjects.usable] = np.nan
    plain, scale = question.combined(x), _scale(cohort, question, x, subjects, given is not None)
    samples, y = _samples(cohort, question, plain, subjects), scale.forward(x) if scale else x
    estimate, test = _test(
        question, y.sum(0) if question.beside else question.combined(y), subjects
    )
    if question.beside:  # each weighted sum of the two gets that same test

        def effect(weights: np.ndarray) -> Estimate:
            return cast(Estimate, _test(question, plain @ weights, subjects)[0])

        estimate, test = effect_gap(samples[-1].values, effect), f"{test}, of standardised effects"
        samples = standardised(question, samples, standard_deviation(samples[-1].values))
    if scale:
        test = np.where(scale.applies, np.char.add(test, f", on {scale.name}"), test)
    if scale and isinstance(estimate, Estimate) and isinstance(question, Difference | Mean):
        first = moments(y[0, subjects.sides[0], np.argmax(question.weights)]).mean
        controls_first = cohort.controls in set(question.groups[:-1]) - set(question.groups[-1:])
        estimate = Rescaled.of(estimate, scale, first, from_first=controls_first)
    evidence = Evidence(question, values, estimate, test, samples, subjects.sizes, left_out)
    if plain.ndim == 2 and not isinstance(question, Anova):
        controls = question.contrast(plain)[is_control if question.groups else cohort.is_in()]
        evidence = replace(evidence, control_sd=float(standard_deviation(controls)))
    null = question.level if isinstance(question, Mean) else 0.0
    return replace(evidence, null=null, covariates=held_equal(cohort, question))


def _in_best_cluster(
    cohort: Cohort, question: Question, values: Sequence[Values], expected_sign: int
) -> Evidence:
    x = np.stack([own.tested for own in values])
    subjects, _ = participants(cohort, question, np.isfinite(x).all((0, 2)))
    scale = _scale(cohort, question, x, subjects, False)
    y = question.contrast(question.combined(scale.forward(x) if scale else x))
    found = search(cohort, values[0], y, subjects, expected_sign)
    cells, _, p = found.clusters[0] if found.clusters else (np.ones(found.t.shape, bool), 0, 1.0)
    plain = _of_subjects(cohort, question, [own.within(cells) for own in values])
    return replace(plain, test=f"cluster permutation ({plain.test})", exact_p=p, search=found)


def answer(
    cohort: Cohort,
    question: Question,
    values: Sequence[Values] | None = None,
    spectrum: np.ndarray | None = None,
    expected_sign: int = 0,
) -> Evidence:
    """`values` stand in for the question's own, and `spectrum` adds covariates as (subject, term).

    In a search, the best cluster of the expected sign decides.
    """
    values = values or values_for(cohort, question)
    if isinstance(question, questions.InTrials):
        return by_trials.evidence(cohort, question, values)
    if isinstance(question, questions.Majority):
        return shares.majority(cohort, question, values[0])
    if isinstance(question, questions.Overlap):
        return shares.overlap(cohort, question, values[0])
    if question.value.search:
        return _in_best_cluster(cohort, question, values, expected_sign)
    return _of_subjects(cohort, question, values, spectrum)
