"""The two figures of Varotto et al., with autospectra and beta coherence."""

import numpy as np
import xarray as xr

from photic.analysis.cohort import Cohort
from photic.errors import NotPossibleError
from photic.figures import marks, style
from photic.figures.style import GREY, Chart, Charts, wrapped
from photic.frequencies import BANDS, TOTAL_BAND
from photic.stats.estimates import moments
from photic.tables.captioned import titled

_LIMITS = {"peaks": "surrogate limit", "paper_peaks": "paper's limit"}


def _highest_hz(cohort: Cohort) -> float:
    """Above the study's low-pass, a model fits only what the filter has left."""
    return min(TOTAL_BAND[1], cohort.result("coherence").attrs["pass_band"][1])


def _first_pair(cohort: Cohort) -> xr.Dataset:
    result = cohort.result("coherence").isel(pair=0)
    if not result["coherence_n"].any():
        raise NotPossibleError(
            "no segment of the first pair could be fitted; see the table of fits"
        )
    return result.sel(frequency=slice(TOTAL_BAND[0], _highest_hz(cohort)))


def _states(cohort: Cohort, values: xr.DataArray) -> xr.DataArray:
    """Along `state`: the segments of the main condition, or else the conditions."""
    if values.sizes["segment"] == 1:
        states = marks.in_order(cohort, values.isel(segment=0, drop=True)).rename(condition="state")
    else:
        states = values.sel(condition=cohort.main_condition, drop=True).rename(segment="state")
        states["state"] = [f"{cohort.main_condition}, {name}" for name in states["state"].values]
    return marks.with_values(states.compute(), "state")


def _order_note(result: xr.Dataset) -> str:
    order = float(result["order"].mean())
    return f"Pair {result['pair'].item()}; the mean model order is {order:.1f}."


@titled("Peak counts")
def peak_counts(cohort: Cohort) -> Charts:
    result, highest = _first_pair(cohort), _highest_hz(cohort)
    figure, axes = style.grid(2, 2, height=2.0, sharex=True)
    counts = _states(cohort, result[list(_LIMITS)].to_dataarray("limit"))
    lower_edges = {"total": TOTAL_BAND[0], "gamma": BANDS["gamma"][0]}
    for row, (name, limit) in zip(axes, _LIMITS.items(), strict=True):
        for ax, (band, low) in zip(row, lower_edges.items(), strict=True):
            label = f"Peaks, {low}–{highest:g} Hz" if highest > low else f"Peaks from {low} Hz"
            marks.group_dots(ax, cohort, counts.sel(limit=name, band=band), "state")
            ax.set(title=f"Above the {limit}", ylabel=label)
    style.group_legend(figure, cohort)
    caption = (
        "Coherence peaks for each subject, with means and standard errors. The paper's limit lets "
        f"most peaks of noise through. {_order_note(result)}"
    )
    yield Chart("peak_counts", figure, caption, [1])


@titled("Coherence spectra")
def spectra(cohort: Cohort) -> Charts:
    result = _first_pair(cohort)
    coherence, limit = (_states(cohort, result[name]) for name in ("coherence", "limit"))
    limit = limit.reindex_like(coherence)
    hertz, states = result["frequency"].values, coherence["state"].values
    figure, axes = style.grid(len(cohort.groups), len(states), height=1.6, sharex=True, sharey=True)
    for (row, column), ax in np.ndenumerate(axes):
        at = {"subject": cohort.members(cohort.groups[row]), "state": states[column]}
        marks.mean_line(ax, hertz, coherence.sel(at).values, style.series_style(row))
        ax.plot(hertz, moments(limit.sel(at).values).mean, color=GREY, linewidth=0.6)
        ax.set(xlabel="Frequency (Hz)", xlim=(0, _highest_hz(cohort)))
        ax.set(ylabel="Coherence", ylim=(0, 1), title=wrapped(states[column]) if row == 0 else "")
        ax.label_outer()
    styles = [{"color": style.series_style(k)["color"]} for k in range(len(cohort.groups))]
    styles.append({"color": GREY, "linewidth": 0.6})
    style.legend(figure, [*style.group_labels(cohort), "mean limit"], styles)
    caption = (
        "Mean coherence, with standard errors across subjects. The limit applies to a single "
        f"segment, not to a mean. {_order_note(result)}"
    )
    yield Chart("spectra", figure, caption, [2])


@titled("Autospectra")
def autospectra(cohort: Cohort) -> Charts:
    result = _first_pair(cohort)
    factor, unit = style.shown_unit(result.attrs["signal_unit"])
    values = _states(cohort, 10 * xr.ufuncs.log10(result["autospectrum"] * factor**2).mean("side"))
    figure, axes = style.panels(values.sizes["state"], columns=4, height=1.9, sharey=True)
    for ax, state in zip(axes, values["state"].values, strict=True):
        marks.group_lines(ax, cohort, values.sel(state=state), "frequency")
        ax.set(title=wrapped(state), xlabel="Frequency (Hz)")
    axes[0].set_ylabel(f"Power\n(dB re 1 ({unit})²/Hz)")
    style.group_legend(figure, cohort)
    caption = (
        "Autospectra, averaged over both sensors, with standard errors "
        f"across subjects. {_order_note(result)}"
    )
    yield Chart("autospectra", figure, caption)


@titled("Beta coherence")
def beta_coherence(cohort: Cohort) -> Charts:
    result = _first_pair(cohort)
    values = marks.in_order(cohort, result["band_coherence"].sel(band="beta").compute())
    split, along = "segment", "condition"
    if values.sizes["segment"] > 1:
        split, along = along, split
    values = marks.with_values(values, split)
    figure, axes = style.panels(values.sizes[split], height=1.8, sharey=True)
    for ax, label in zip(axes, values[split].values, strict=True):
        marks.group_dots(ax, cohort, marks.with_values(values.sel({split: label}), along), along)
        ax.set_title(wrapped(label))
    low, high = BANDS["beta"]
    figure.supylabel(f"Mean coherence, {low}–{high} Hz", size="medium")
    style.group_legend(figure, cohort)
    caption = (
        f"Beta coherence for each subject, with means and standard errors. {_order_note(result)}"
    )
    yield Chart("beta_coherence", figure, caption)
