"""How much disk and memory a run will take, roughly."""

import math
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from photic import layout, measures
from photic.check.readings import SubjectReading
from photic.measures.collect import BLOCKS_KEPT, SUBJECTS_BYTES
from photic.recordings.survey import MOST_GIGABYTES
from photic.study.loaded import LoadedStudy

_REPORT_BYTES, _EMPTY_FILE_BYTES = 10e6, 30e3
_COLLECTED_BYTES = 21  # of a mean, its error, its count and its reason
_JOB_BYTES = 0.45e9  # the libraries, and a block of trials
# A job holds about so many copies of the samples that it cannot take in blocks.
_COPIES_OF_A_TRIAL, _COPIES_IF_JOINT = 8, 4


class Needs(NamedTuple):
    disk_gb: float
    memory_gb: float  # of the largest job

    def in_words(self) -> str:
        return f"about {self.disk_gb:g} GB of disk, and {self.memory_gb:g} GB of memory a core"


def _trial_bytes(reading: SubjectReading) -> float:
    components = 2 if reading.files[0].channel_type == "grad" else 1
    samples = (reading.epoch[1] - reading.epoch[0]) * reading.rate
    return 8 * len(reading.positions) * components * samples


def _trials(study: LoadedStudy, reading: SubjectReading) -> int:
    if study.options.signal == "evoked":
        return sum(len(file.conditions) for file in reading.files)
    return sum(reading.trials.values())


def _values(study: LoadedStudy, reading: SubjectReading, name: str) -> dict[str, float]:
    """How many values each of a measure's variables has in one trial."""
    measure, options = measures.get(name), study.measures[name]
    span = options.wanted_span() or study.options.segments.get(options.wanted_segment() or "")
    start, stop = (span.start, span.stop) if span else reading.epoch
    lengths: dict[str, float] = {
        "sensor": len(options.wanted_sensors() or reading.positions),
        "segment": len(study.options.segments) or 1,
        **{dim: len(labels) for dim, labels in measure.labels(options).items()},
        **measure.lengths(options, reading.rate, stop - start),
    }
    return {v: math.prod(lengths[dim] for dim in dims) for v, dims in measure.dimensions.items()}


def _joint(study: LoadedStudy, reading: SubjectReading) -> Iterator[tuple[str, float]]:
    """Each measure that takes all trials at once, with the bytes of its samples."""
    for name, options in study.measures.items():
        if measures.get(name).joint and measures.get(name).reads_trials:
            share = min(len(options.wanted_sensors()) / max(len(reading.positions), 1), 1) or 1
            yield name, share * _trials(study, reading) * _trial_bytes(reading)


def needs(study: LoadedStudy, readings: list[SubjectReading]) -> Needs:
    """Of the subjects that could be read."""
    disk, held, collected = _REPORT_BYTES, 0.0, dict.fromkeys(study.measures, 0.0)
    for reading in (reading for reading in readings if not reading.faults):
        trial = _trial_bytes(reading)
        joint = (_COPIES_IF_JOINT * size for _, size in _joint(study, reading))
        held = max(held, _COPIES_OF_A_TRIAL * trial, *joint, 0)
        for name in study.measures:
            values, single = _values(study, reading, name), measures.get(name).single_precision
            trial += sum((4 if v in single else 8) * count for v, count in values.items())
            collected[name] += _COLLECTED_BYTES * sum(values.values()) * len(study.conditions)
        disk += trial * _trials(study, reading) + _EMPTY_FILE_BYTES * (4 + len(study.measures))
    kept = min(max(collected.values(), default=0), BLOCKS_KEPT * SUBJECTS_BYTES)
    sizes = disk + sum(collected.values()), _JOB_BYTES + max(held, 2 * kept)
    return Needs(*(float(f"{size / 1e9:.2g}") for size in sizes))


def too_large(study: LoadedStudy, readings: list[SubjectReading]) -> Iterator[str]:
    sizes = [(size, name, r) for r in readings for name, size in _joint(study, r)]
    if over := [own for own in sizes if own[0] > MOST_GIGABYTES * 1e9]:
        size, name, reading = max(over, key=lambda own: own[0])
        yield (
            f"{reading.files[0].file}: `{name}` takes all trials of {reading.subject} at once. "
            f"They would need {size / 1e9:.3g} GB, past the limit of {MOST_GIGABYTES} GB. Give "
            "it fewer `sensors`, or resample."
        )


def lack_of_room(study: LoadedStudy, needed: Needs) -> Iterator[str]:
    """In the current folder. The study's earlier results would be replaced, so they count too."""
    free = shutil.disk_usage(Path()).free
    if free < needed.disk_gb * 1e9:
        files = layout.results(study.options.name).rglob("*.nc")
        free += sum(file.stat().st_size for file in files)
    if free < needed.disk_gb * 1e9:
        yield (
            f"The results will take about {needed.disk_gb:g} GB, and this folder's disk has "
            f"{free / 1e9:.2g} GB free. Run from another folder, resample or choose channels."
        )
