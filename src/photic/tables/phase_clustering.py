"""Tables of phase clustering and driven power."""

import numpy as np
import pandas as pd
import xarray as xr

from photic.analysis import compare
from photic.analysis.cohort import Cohort
from photic.analysis.compare import CORRECTIONS
from photic.analysis.quantity import at_own_flicker, in_region
from photic.frequencies import ALPHA_PEAK_RANGE
from photic.measures.driving import SHORT_SECONDS
from photic.stats.estimates import SIGNIFICANCE_LEVEL
from photic.tables.captioned import Table, Tables, titled

_WHERE = "Values are means over the occipital sensors, or over all if none is known to be."


def occipital(cohort: Cohort, variable: str) -> xr.DataArray:
    values = cohort.result("phase_clustering")[variable]
    return in_region(cohort, values, "occipital if any").mean("sensor").compute()


def best_sensor_p(cohort: Cohort, p: xr.DataArray) -> xr.DataArray:
    """The least occipital `driving_p`, times the number of those sensors (Bonferroni)."""
    p = in_region(cohort, p, "occipital if any").compute()
    return (p.min("sensor") * p.count("sensor")).clip(max=1)


def _indices(cohort: Cohort) -> xr.DataArray:
    values = {"pci": occipital(cohort, "pci").sel(harmonic=1, drop=True)}
    values |= {name: occipital(cohort, name) for name in ("rpci", "driven_power")}
    return xr.Dataset(values).to_dataarray("variable")


def _alpha_caution(cohort: Cohort, rows: pd.DataFrame) -> pd.Series:
    """Where an alpha peak could pass for a response, and no segment before the event tells."""
    preparation = cohort.preparation("phase_clustering")
    spans = {"whole": preparation.epoch, **preparation.segments}
    has_before = any(s.anchor == "onset" and s.stop <= 0 for s in preparation.segments.values())
    seconds = rows["segment"].map({name: s.stop - s.start for name, s in spans.items() if s})
    is_short = ~(seconds >= SHORT_SECONDS)
    harmonics = range(1, cohort.design.measures["phase_clustering"]["driven_harmonics"] + 1)
    in_alpha = np.any([(k * rows["flicker_hz"]).between(*ALPHA_PEAK_RANGE) for k in harmonics], 0)
    says = "in so short a segment, an alpha peak can pass for a response"
    return pd.Series(np.where(is_short & in_alpha & (not has_before), says, ""), rows.index)


@titled("Who responded")
def responses(cohort: Cohort) -> Tables:
    result = cohort.result("phase_clustering")
    p = at_own_flicker(cohort, result["driving_p"])
    p = in_region(cohort, p, "occipital if any").compute()
    values = {
        "driven_power": at_own_flicker(cohort, occipital(cohort, "driven_power")),
        "sensor": p.fillna(np.inf).idxmin("sensor"),
        "driving_p": p.min("sensor"),
        "p_corrected": best_sensor_p(cohort, p),
        "response_hz": result["response_hz"].sel(condition=p["condition"]),
    }
    rows = xr.Dataset(values).to_dataframe(["subject", "condition", "segment"]).reset_index()
    rows = rows.dropna(subset="driving_p")
    rows["flicker_hz"] = rows["condition"].map(cohort.design.flicker_hz)
    rows["responded"] = np.where(rows["p_corrected"] < SIGNIFICANCE_LEVEL, "yes", "not shown")
    rows["caution"] = _alpha_caution(cohort, rows)
    keys = ["subject", "group", "condition", "flicker_hz", "segment"]
    yield Table(
        "driving",
        "Each subject's response to each flicker, tested against noise over all its trials. "
        "`driving_p` is that of the best occipital sensor (or of any, if none is known to be), and "
        "`p_corrected` allows for their number. `response_hz` is where the response stands out "
        "most, within 3% of the stated frequency.",
        rows[[*keys, *values, "responded", "caution"]],
    )


@titled("Indices by group")
def description(cohort: Cohort) -> Tables:
    yield Table(
        "indices",
        f"PCI of the fundamental, relative PCI and driven power (dB) at each flicker. {_WHERE}",
        compare.describe_groups(cohort, at_own_flicker(cohort, _indices(cohort))),
    )


@titled("Groups against controls")
def group_tests(cohort: Cohort) -> Tables:
    values = at_own_flicker(cohort, _indices(cohort))
    yield Table(
        "groups",
        f"Each group against the controls. {_WHERE} {CORRECTIONS} conditions and segments.",
        compare.against_controls(cohort, values, ["variable"], measure="phase_clustering"),
    )


@titled("Flicker against rest")
def against_rest(cohort: Cohort) -> Tables:
    yield Table(
        "flicker_against_rest",
        "Flicker less rest at the flicker's own frequency, within subjects. PCI is higher in "
        f"shorter segments. {_WHERE} {CORRECTIONS} flickers and segments.",
        compare.flicker_against_rest(cohort, _indices(cohort)),
    )
