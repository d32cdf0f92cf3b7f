import json

import pytest
from support import CAP, cohort_here, make_raw, noise, write_study

from photic import layout
from photic.figures.quality import timelines
from photic.figures.timeline import Lane, lanes, pages
from photic.recordings.prepare import prepare
from photic.study.load import load_study
from photic.tables.captioned import makers_in

NOTES = [(2, 4, "IPS 8 Hz"), (10, 4, "IPS 8 Hz"), (11, 1, "PPR"), (18, 4, "IPS 8 Hz")]


@pytest.fixture
def saved_cohort(here):
    """Subject a has a flat Cz, and loses one trial to a PPR; b has one train."""
    data = noise(len(CAP), 26 * 256)
    data[CAP.index("C3")] = 0
    files = {"a": make_raw(CAP, data=data, notes=NOTES), "b": make_raw(CAP, 1, notes=NOTES[:1])}
    options = {"conditions": {"f": {"flicker_hz": 8}}, "preprocess": {"interpolate": True}}
    study = load_study(write_study(here, files, min_trials=2, **options))

    def save(change=lambda log: log):
        for subject in files:
            signal, path = (
                prepare(study.subject_plan(subject)),
                layout.results("test") / "subjects" / subject / "signal.nc",
            )
            path.parent.mkdir(parents=True)
            signal.attrs["log"] = json.dumps(change(json.loads(signal.attrs["log"])))
            signal.to_netcdf(path)
        return cohort_here(study.design)

    return save


def tables_of(cohort):
    makers = makers_in("tables", "quality")
    return {table.name: table.frame for maker in makers for table in maker.make(cohort)}


def test_the_timeline_and_tables_show_what_was_planted(saved_cohort):
    cohort = saved_cohort(lambda log: log | {"guesses": [["f", "A guess.", "events.flash", False]]})
    first, second = lanes(cohort)
    assert first.spans["trains", ""] == [(2, 6), (10, 14), (18, 22)]
    assert first.spans["pprs", ""] == [(11, 12)]
    assert first.spans["kept", "f"] == [(2, 4), (18, 20)]
    assert (first.spans["dropped", ""], second.spans["dropped", ""]) == ([(10, 12)], [(2, 4)])
    (chart,) = timelines.make(cohort)
    names = [text.get_text().strip() for text in chart.figure.legends[0].get_texts()]
    assert names == ["recording", "train", "PPR", "kept: f", "event", "dropped"]
    tables = tables_of(cohort)
    assert tables["interpolated"].to_numpy().tolist() == [["a", "0_raw.fif", "C3", "flat", 2]]
    assert tables["too_few_trials"][["subject", "trials"]].to_numpy().tolist() == [["b", 1]]
    assert tables["guesses"].to_numpy().tolist() == [["A guess.", "events.flash", 2, "all"]]
    assert tables["acquisition"]["rate_hz"].tolist() == [256, 256]


def test_results_of_the_first_release_have_no_timeline(saved_cohort):
    released = ("trials", "segments", "channels", "notes", "inputs")
    cohort = saved_cohort(lambda log: {name: log[name] for name in released})
    assert not list(timelines.make(cohort))
    assert tables_of(cohort)["guesses"].empty


@pytest.mark.parametrize(("count", "sizes"), [(1, [1]), (13, [13]), (97, [49, 48])])
def test_lanes_fill_few_even_pages(count, sizes):
    assert [len(page) for page in pages([Lane(str(k)) for k in range(count)])] == sizes
