"""What each of a study's own hypotheses will test, and what it names that no recording has."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sized

from photic import measures
from photic.check.findings import Findings
from photic.check.readings import SubjectReading
from photic.errors import NotPossibleError, counted, joined, listing, suggestion
from photic.sensors import as_named
from photic.stats.sizes import name_of_test, require_reach, require_search
from photic.study import hypothesis_words
from photic.study.hypotheses import Choice, StatedHypothesis
from photic.study.loaded import LoadedStudy
from photic.study.text import as_number


def _taking_part(study: LoadedStudy, stated: StatedHypothesis, findings: Findings) -> Counter[str]:
    """By group. A subject whose recordings are yet to be fetched is taken to have every trial."""
    readings = {reading.subject: reading for reading in findings.readings}

    def has(subject: str, condition: str) -> bool:
        reading = readings.get(subject)
        return not reading or reading.units(study, stated.measure, condition) > 0

    sizes = Counter(dict.fromkeys(stated.groups, 0))
    for subject, group in study.groups.items():
        has_trials = any(
            has(subject, name) for name in stated.where.get("condition", study.conditions)
        )
        has_trials &= all(has(subject, name) for name in stated.compared)
        has_score = not stated.correlate or subject in study.design.scores[stated.correlate]
        adjusted = (
            study.design.covariates.values() if stated.compares_groups or stated.correlate else ()
        )
        has_score &= all(subject in column for column in adjusted)
        if has_trials and has_score and group in (stated.groups or [group]):
            sizes[group] += 1
    return sizes


def _test(study: LoadedStudy, stated: StatedHypothesis, sizes: Counter[str]) -> str:
    covariates = study.design.covariates_beside(stated.correlate)
    given = f", given {listing(covariates)}" if covariates else ""
    if stated.correlate:
        return f"Spearman's correlation{' within groups' if len(sizes) > 1 else ''}{given}"
    if not stated.compares_groups:
        if subject := stated.only_subject(study.groups):
            return f"a test of the trials of {subject}"
        t_test = "a paired t test" if stated.is_paired else "a one-sample t test"
        return "a repeated-measures ANOVA" if stated.is_anova else t_test
    if stated.is_anova:
        return f"{'a mixed' if stated.conditions else 'a one-way'} ANOVA{given}"
    return name_of_test(min(sizes.values()), bool(covariates)) + given


def _require_reach(study: LoadedStudy, stated: StatedHypothesis, findings: Findings) -> None:
    by_group = _taking_part(study, stated, findings)
    sizes = list(by_group.values()) if stated.compares_groups else [by_group.total()]
    subject = stated.only_subject(study.groups)
    if stated.search:
        require_search(*sizes, ranked=bool(stated.correlate))
    elif stated.correlate:
        require_reach("a correlation of ranks", "subject", *sizes, ranked=True)
    elif subject:
        for reading in findings.readings:
            if reading.subject == subject and stated.expect != "same":
                trials = [reading.units(study, stated.measure, name) for name in stated.compared]
                averages = study.options.signal == "evoked"  # then each file gives one at most
                most = len(reading.files) if averages else max(trials)
                require_reach("a permutation", "trial", *(min(count, most) for count in trials))
    else:
        # Groups of one can borrow the spread of controls who are not among them.
        borrows = stated.groups and study.design.controls not in stated.groups
        if min(sizes) < (2 if stated.is_anova else 1) or (max(sizes) < 2 and not borrows):
            raise NotPossibleError(f"{' + '.join(map(str, sizes))} subjects are too few for a test")


def out_of_reach(study: LoadedStudy, findings: Findings) -> Iterator[str]:
    """A warning for each hypothesis that no outcome could support."""
    for name, stated in study.options.hypotheses.items():
        try:
            _require_reach(study, stated, findings)
        except NotPossibleError as lack:
            yield f"hypotheses.{name} cannot reach p < 0.05, and will not be tested: {lack}."


def _averaged(study: LoadedStudy, stated: StatedHypothesis) -> list[str]:
    """The dimensions that it neither narrows nor searches, if they can have several labels."""
    measure = measures.get(stated.measure)
    labels: dict[str, Sized] = {"condition": study.conditions, "segment": study.options.segments}
    labels |= measure.labels(study.measures[stated.measure])
    named = {*stated.where, *stated.search, "fundamental"}
    named |= {dim for dim, axis in measure.axes.items() if axis.default}
    named |= {"sensor"} if "region" in named else set()
    named |= {"condition"} if stated.compared else set()
    dims = ["condition", *measure.dimensions[stated.variable]]
    return [dim for dim in dims if dim not in named and (dim not in labels or len(labels[dim]) > 1)]


def in_words(study: LoadedStudy, findings: Findings) -> dict[str, str]:
    """By hypothesis."""
    words = {}
    for name, stated in study.options.hypotheses.items():
        sizes, what = _taking_part(study, stated, findings), hypothesis_words.value(stated)
        if averaged := _averaged(study, stated):
            what += f", averaged over every {joined(averaged)}"
        test = _test(study, stated, sizes)
        if stated.search:
            test = (
                f"a search for clusters among the {hypothesis_words.searched(stated)}, with {test}"
            )
        who = counted(sizes.total(), "subject")
        if len(sizes) > 1:
            who += f" ({' + '.join(f'{size} {group}' for group, size in sizes.items())})"
        expected = stated.expect + (f", within ±{stated.margin:g}" if stated.margin else "")
        contrast = hypothesis_words.contrast(stated)
        words[name] = f"{what}: {contrast}, expected {expected}; by {test}, on {who}"
    return words


def _beyond_recordings(
    where: Mapping[str, Choice], readings: list[SubjectReading]
) -> Iterator[str]:
    spans = {
        "window": (min(r.epoch[0] for r in readings), max(r.epoch[1] for r in readings), "s"),
        "frequency": (0, readings[0].rate / 2, "Hz"),
    }
    for dim in spans.keys() & where.keys():
        (first, last, unit), choice = spans[dim], where[dim]
        if isinstance(choice, dict):
            outside = choice.get("from", first) > last or choice.get("to", last) < first
        else:
            outside = any(not first <= as_number(label) <= last for label in choice)
        if outside:
            yield f"the {dim} lies outside the recordings' {first:g} to {last:g} {unit}."


def unknown_labels(study: LoadedStudy, findings: Findings) -> Iterator[str]:
    """Faults that only the recordings can show, and so only once all have been read."""
    readings = [reading for reading in findings.readings if reading.files]
    if len(readings) < len(study.rows_of):
        return
    recorded = [*dict.fromkeys(name for reading in readings for name in reading.positions)]
    for name, stated in study.options.hypotheses.items():
        wanted = study.measures[stated.measure].wanted_sensors()
        sensors = [as_named(sensor, recorded) for sensor in wanted] or recorded
        for key, where in (("where", stated.where), ("minus", stated.minus)):
            place = f"{study.path}: hypotheses.{name}: {key}:"
            for sensor in where.get("sensor", []):
                if as_named(sensor, sensors) not in sensors:
                    yield f"{place} there is no sensor '{sensor}'. {suggestion(sensor, sensors)}"
            yield from (f"{place} {text}" for text in _beyond_recordings(where, readings))
