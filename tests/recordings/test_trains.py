from pathlib import Path

import mne
import numpy as np
import pytest
from scipy.signal import butter, lfilter, sosfiltfilt
from support import DATA, log_of, make_raw, needs_data, prepared, refusal, write_study

from photic.options.preparation import Events, SheetRow, SubjectPlan
from photic.recordings.events.timeline import read_timeline
from photic.recordings.formats.from_mne import from_mne
from photic.recordings.survey import survey_subject

WORDINGS = [
    ("Photic On - {:.1f} Hz", "Photic Off"),
    ("{:g}Hz strobe start", "{:g}Hz strobe END"),
    ("StartIPS_{:g}Hz", "StopIPS_{:g}Hz"),
    ("Flackerlicht {:g} Hz an", "Flackerlicht aus"),
    ("Beginn Fotostimulation {:g} Hz", "Ende der Fotostimulation ({:g} Hz)"),
    ("Début SLI {:g} Hz", "Arrêt SLI {:g} Hz"),
    ("Stimulation lumineuse {:g} c/s", "Fin de la stimulation lumineuse"),
    ("Inicio fotoestimulación {:g} Hz", "Fin fotoestimulación {:g} Hz"),
    ("ELI {:g} Hz", "ELI final"),
    ("Inizio stimolazione luminosa {:g} Hz", "Fine SLI {:g} Hz"),
    ("Estimulação fótica {:g} Hz", "Fim da estimulação fótica {:g} Hz"),
    ("Фотостимуляция {:g} Гц", "Окончание фотостимуляции {:g} Гц"),
    ("&#1060;&#1057; {:g} &#1043;&#1094;", "ФС выкл."),
    ("闪光刺激{:g}赫兹开始", "闪光刺激{:g}赫兹结束"),
    ("光刺激　{:g}Ｈｚ", "光刺激終了"),
    ("Comment/{:g} Hz", "Comment/{:g} Hz off"),
    ("Photic {:g} Hz", "Photic off, no response"),
    ("Photic freq={:g}", "stop"),
    ("STROBE{:g}HZSTART", "STROBE{:g}HZSTOP"),
    ("IPS {:g} Hz", "post IPS {:g} Hz"),
    ("Lichtreiz {:g} Hz", "Lichtreiz {:g} Hz abgebrochen"),
    ("Estimulación {:g} Hz", "Estimulación {:g} Hz finalizada"),
    ("Flicker {:g} Hz, fine grating, red filter", "Flicker {:g} Hz over"),
    ("Lamp {:g} Hz over closed lids, LP 70 Hz", "Stopping lamp {:g} Hz"),
]


def recording(notes=(), seconds=60, rate=256, **channels):
    names = ["O1", *channels]
    data = np.vstack([np.arange(round(seconds * rate)) % 7 * 1e-6, *channels.values()])
    kinds = ["eeg"] + ["stim" if name == "Status" else "misc" for name in channels]
    raw = mne.io.RawArray(data, mne.create_info(names, rate, kinds))
    if notes:
        raw.set_annotations(mne.Annotations(*zip(*notes, strict=True)))
    return from_mne(Path("a_raw.fif"), raw)


def timeline(notes=(), events=None, **options):
    return read_timeline(recording(notes, **options), Events(**events or {}))


def trains_of(found):
    return [(t.onset, t.hertz, t.seconds and round(t.seconds, 3)) for t in found.trains]


def warnings_of(found):
    return " ".join(f"{guess.text} {guess.option}" for guess in found.guesses if guess.warning)


def flashes_of(protocol):
    return [at + np.arange(round(hertz * seconds)) / hertz for at, hertz, seconds in protocol]


def lamp(trains, samples, rate, widths=None, heights=None):
    level = np.zeros(samples)
    for k, times in enumerate(trains):
        for at in np.rint(times * rate).astype(int):
            level[at : at + (widths[k] if widths else 2)] = 1 if heights is None else heights[k]
    return level


@pytest.mark.parametrize(("start", "end"), WORDINGS)
def test_labels_in_any_language_and_order_give_frequency_and_length(start, end):
    notes = [(2, 0, start.format(7.5)), (6, 0, end.format(7.5)), (12, 0, start.format(20))]
    found = timeline([*notes, (22, 0, end.format(20))])
    assert trains_of(found) == [(2, 7.5, 4), (12, 20, 10)]
    assert not warnings_of(found)


def test_remarks_and_settings_start_no_train():
    notes = [(1, 4, "IPS 7,5Hz"), (3, 0, "Photoparoxysmal response, 3 Hz"), (10, 0, "LP 70 Hz")]
    notes += [(20, 0, "PHOTO 5Hz"), (22, 0, "photic driving at 5 Hz"), (40, 0, "notch 50 Hz off")]
    found = timeline(notes)
    assert trains_of(found) == [(1, 7.5, 4), (20, 5, None)]
    assert [ppr.onset for ppr in found.pprs] == [3]
    assert not warnings_of(found)


@pytest.mark.parametrize("label", ["Valo 14 Hz", "Fs 256 Hz", "Photic 1-30 Hz", "Stim 50 Hz L"])
def test_any_other_label_with_a_frequency_is_shown(label):
    found = timeline([(2, 0, label)])
    assert not found.trains
    assert f"'{label}' (1). events.train" in warnings_of(found)


def test_remarks_that_mark_every_train_start_them():
    notes = [(2, 0, "IPS 6 Hz, no response"), (8, 0, "IPS 9 Hz, no response")]
    found = timeline([*notes, (9, 0, "End of photic driving"), (12, 0, "IPS 20 Hz stop")])
    assert trains_of(found) == [(2, 6, None), (8, 9, None)]
    assert "'IPS 20 Hz stop' (1)" in warnings_of(found)


def test_a_study_can_give_its_own_words():
    notes = [(2, 0, "Välkyntä 14 Hz alku"), (7, 0, "Välkyntä 14 Hz loppu")]
    assert "may be ends. events.train_end" in warnings_of(timeline(notes, {"train": "välkyntä"}))
    notes += [(20, 3, "VÄLKYNTÄ 6"), (30, 0, "Photic 9 Hz")]
    found = timeline(notes, {"train": "välkyntä", "train_end": "loppu"})
    assert trains_of(found) == [(2, 14, 5), (20, 6, 3)]


def test_a_ppr_ends_at_its_end_mark_and_a_denial_is_none():
    denials = ["no PPR", "keine PPR", "pas de PPR", "PPR: absent", "no photoparoxysmal response"]
    notes = [(2, 0, "PPR"), (3.5, 0, "End of PPR"), (9, 0, "PPR at the end of the train")]
    found = timeline(notes + [(20, 0, label) for label in [*denials, "RPP"]])
    assert [(ppr.onset, ppr.duration) for ppr in found.pprs] == [(2, 1.5), (9, 0)]
    assert "'RPP' (1)" in warnings_of(found)


@pytest.mark.parametrize(
    "protocol",
    [
        [(1, 10, 3), (4.05, 20, 2)],
        [(1, 14, 5), (6, 15, 5), (11, 16, 5), (16, 8, 5), (21, 16, 2)],
        [(3, 1, 5), (8, 2, 5), (14, 2, 3), (17.5, 50, 1), (18.8, 50, 1)],
    ],
)
def test_flashes_part_adjoining_trains_and_bridge_a_missed_flash(protocol):
    times = np.concatenate(flashes_of(protocol))
    times = np.delete(times, np.searchsorted(times, protocol[1][0] + 1))
    found = timeline([(at, 0, "flash") for at in [*times, 40]], rate=1000)
    assert np.array(trains_of(found)) == pytest.approx(np.array(protocol), abs=0.011)


@pytest.mark.parametrize(
    ("hertz", "wanted", "kept"),
    [
        ([12.2, 12.4, 12.2], 12.2, 2),
        ([10, 10.1, 10.1], 10, 1),
        ([7.6, 7.6, 7.7], 7.7, 1),
        ([15, 15, 20], 14.985, 2),
        ([8.6, 8.6, 9], 8.571, 2),
    ],
)
def test_trains_labelled_apart_are_never_pooled(tmp_path, hertz, wanted, kept):
    raw = make_raw(notes=[(2 + 8 * k, 4, f"Photic {hz} Hz") for k, hz in enumerate(hertz)])
    signal = prepared(tmp_path, raw, conditions={"f": {"flicker_hz": wanted}})
    assert log_of(signal, "trials") == [("f", "kept", kept)]


def test_a_subject_with_only_the_neighbouring_frequency_has_no_trials_of_it(tmp_path):
    raw = make_raw(notes=[(2, 4, "Photic 15.3 Hz"), (12, 4, "Photic 5 Hz")])
    signal = prepared(tmp_path, raw, conditions={"f": {"flicker_hz": 15.1}, "g": {"flicker_hz": 5}})
    assert log_of(signal, "trials") == [("g", "kept", 1)]


@pytest.mark.parametrize("condition", [{"flicker_hz": 8}, {"event": "IPS 8Hz"}])
def test_a_label_without_flashes_is_dropped_and_counted(tmp_path, condition):
    notes = [(at, 0, "flash") for at in np.concatenate(flashes_of([(2, 8, 4), (18, 8, 4)]))]
    raw = make_raw(notes=notes + [(at, 0, "IPS 8Hz") for at in (2, 10, 18)])
    assert log_of(prepared(tmp_path, raw, conditions={"f": condition}), "trials") == [
        ("f", "kept", 2),
        ("f", "its train has a label but no flashes", 1),
    ]


def test_flashes_overrule_a_label_with_a_warning():
    photic = lamp(flashes_of([(2, 15, 4), (12, 6, 4)]), 60 * 256, 256)
    found = timeline([(2, 0, "Photic 14 Hz"), (10, 0, "Photic 6 Hz")], Photic=photic)
    assert [(t.onset, round(t.hertz)) for t in found.trains] == [(2, 15), (12, 6)]
    assert "14 Hz flashed at 15 Hz" in warnings_of(found)


@pytest.mark.parametrize("rate", [100.5, 200, 256, 1000])
@pytest.mark.parametrize("kind", ["50", "60", "white", "red", "alpha", "last bit", "padded"])
def test_an_idle_photic_channel_gives_no_train(kind, rate):
    rng, time = np.random.default_rng(int(rate)), np.arange(round(60 * rate)) / rate
    white = rng.normal(size=time.size)
    level = {
        "50": np.sin(2 * np.pi * 50.02 * time) + 0.05 * white,
        "60": (np.sin(2 * np.pi * 60 * time) + 0.3 * np.sin(2 * np.pi * 180 * time)) * (time < 50),
        "white": white,
        "red": lfilter([1], [1, -0.97], white),
        "alpha": sosfiltfilt(butter(2, [9, 11], "band", fs=rate, output="sos"), white),
        "last bit": np.rint(white / 5),
        "padded": white * (time < 50),
    }[kind]
    found = timeline([(5, 4, "Photic 14 Hz")], rate=rate, Photic=1e-5 * level)
    assert [(train.onset, train.hertz, train.fault) for train in found.trains] == [(5, 14, None)]


def marked(way, protocol, seconds, rate, rng):
    """A protocol as one kind of site records it, and how far from its onsets the marks may lie."""
    trains, samples = flashes_of(protocol), round(seconds * rate)
    time = np.arange(samples) / rate
    if way == "codes":
        status = np.zeros(samples, int)
        for at, hertz, _ in protocol:
            first, code = round(at * rate), round(2 * hertz)
            status[first : first + 40] = code
            status[first] = code & (code - 1) or code  # the lowest bit settles late
            status[first + 10 : first + 20] |= rng.choice([0, 128, 1024])
        return {"Status": status}, 0
    if way == "labels":
        start, end = WORDINGS[rng.integers(len(WORDINGS))]
        notes = [(at, 0, start.format(hertz)) for at, hertz, _ in protocol]
        return {"notes": notes + [(at + s, 0, end.format(hz)) for at, hz, s in protocol]}, 0
    if way == "flash marks":
        kept = [np.delete(t, rng.integers(2, len(t) - 2)) for t in trains]
        return {"notes": [(at, 0, "Photo/HV mark") for at in np.concatenate(kept)]}, 0
    if way == "frames":
        frames = rng.choice([60, 75, 85, 120, 144])
        trains = [np.rint(times * frames) / frames for times in trains]
        for times in trains:
            times[rng.integers(1, len(times)) :] += rng.integers(2) / frames  # a dropped frame
        return {"Photic": lamp(trains, samples, rate)}, 0.5 / frames
    duty = rng.choice([0.1, 0.5])
    widths = [max(round(duty * rate / hertz), 2) for _, hertz, _ in protocol]
    level = lamp(trains, samples, rate, widths, rng.choice([1, 0.5, 0.15], len(trains)))
    level += rng.choice([0, 2]) * np.sin(time / 9) + rng.choice([0, 0.01]) * np.sin(314.16 * time)
    level += rng.normal(0, 0.005, samples)
    level[round((protocol[0][0] - 2.5) * rate)] += rng.choice([0, 8, -8])
    return {"Photic": 3 + rng.choice([1, -1]) * level}, 0


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("way", ["codes", "labels", "flash marks", "frames", "photodiode"])
def test_any_protocol_marked_in_any_way_gives_the_same_trials(way, seed):
    rng, protocol, at = np.random.default_rng(seed), [], 4.0
    rate = rng.choice([250, 256, 500, 1000])
    for hertz in rng.choice([2, 3, 5, 7.5, 10, 11, 13, 14, 17, 18, 20, 25, 30], rng.integers(2, 7)):
        protocol.append((round(at * rate) / rate, float(hertz), float(rng.choice([4, 6, 10]))))
        at += protocol[-1][2] + rng.uniform(2, 6)
    marks, slack = marked(way, protocol, at, rate, rng)
    conditions = {
        f"{hertz:g}": {"flicker_hz": hertz, "event": [round(2 * hertz)] * (way == "codes")}
        for _, hertz, _ in protocol
    }
    rows, epoch = [SheetRow(subject="a", file="a_raw.fif")], {"start": -1, "stop": 4}
    plan = SubjectPlan(subject="a", rows=rows, conditions=conditions, epoch=epoch)
    trials = survey_subject(plan, lambda _: recording(seconds=at, rate=rate, **marks)).trials
    assert [(t.condition, t.dropped) for t in trials] == [(f"{p[1]:g}", None) for p in protocol]
    within = slack + (0.51 / rate if slack else 1e-5)
    assert [t.onset for t in trials] == pytest.approx([p[0] for p in protocol], abs=within)
    if way != "codes":
        lengths = [trial.train.seconds for trial in trials]
        assert lengths == pytest.approx([p[2] for p in protocol], abs=0.035)


@needs_data
@pytest.mark.parametrize(
    ("subject", "hertz"),
    [
        (1, [5, 10, 15, 20]),
        (2, [5, 10, 15, 20, 5]),
        (3, [15, 20, 15]),
        (4, [5, 10, 15, 20, 5]),
        (5, [10, 15, 20, 25, 5]),
        (6, [5, 10, 15, 20, 25, 5]),
    ],
)
def test_all_trains_of_real_clinical_files_are_found(subject, hertz):
    table = next((DATA / "clinical-events" / f"sub-00{subject}").rglob("*_events.tsv"))
    found = read_timeline(recording(seconds=420, rate=500), Events(), table)
    trains = found.trains
    assert [train.hertz for train in trains] == pytest.approx(hertz, abs=0.02)
    marks = sum(event.labels == ("Photo/HV mark",) for event in found.events)
    assert sum(round(train.seconds * train.hertz) for train in trains) == marks
    assert [train.onset_seen for train in trains] == [subject != 3] + [True] * (len(hertz) - 1)
    assert not warnings_of(found)


def test_an_end_label_that_ends_no_train_is_shown():
    found = timeline([(2, 4, "IPS 9 Hz"), (6, 0, "IPS 9 Hz off"), (20, 0, "IPS 9 Hz final")])
    assert trains_of(found) == [(2, 9, 4)]
    assert "trains: 'IPS 9 Hz final' (1). events.train" in warnings_of(found)


def test_a_refusal_points_to_the_option_for_unknown_words(tmp_path):
    raw = make_raw(notes=[(2, 4, "Valo 9 Hz")])
    study = write_study(tmp_path, {"a": raw}, conditions={"f": {"flicker_hz": 9}})
    assert "events.train" in refusal(study)


def test_pulses_that_run_through_every_labelled_train_are_hum():
    railway = np.sin(2 * np.pi * 16.7 * np.arange(60 * 256) / 256)
    found = timeline([(9, 4, "IPS 6 Hz"), (30, 4, "IPS 9 Hz")], Photic=railway)
    assert [(t.onset, t.hertz, t.fault) for t in found.trains] == [(9, 6, None), (30, 9, None)]
    assert "taken for hum" in warnings_of(found)


@pytest.mark.parametrize(("last", "kept"), [(20.15, 3), (20.55, 2)])
def test_a_lamp_may_stray_to_both_sides_of_its_frequency(tmp_path, last, kept):
    times = np.concatenate(flashes_of([(2, 19.85, 4), (10, 19.85, 4), (18, last, 4)]))
    raw = make_raw(notes=[(at, 0, "flash") for at in times])
    signal = prepared(tmp_path, raw, conditions={"f": {"flicker_hz": 20}})
    assert log_of(signal, "trials") == [("f", "kept", kept)]
    assert ("20.55 Hz are not pooled" in str(log_of(signal, "notes"))) == (kept == 2)
