"""What the figures of Varotto et al. do not show: autospectra and beta coherence."""

import xarray as xr

from photic.analysis.cohort import Cohort
from photic.figures import marks, style
from photic.figures.style import Chart, Charts, wrapped
from photic.figures.varotto import first_pair, order_note, states
from photic.frequencies import BANDS
from photic.tables.captioned import titled


@titled("Autospectra")
def autospectra(cohort: Cohort) -> Charts:
    result = first_pair(cohort)
    factor, unit = style.shown_unit(result.attrs["signal_unit"])
    values = states(cohort, 10 * xr.ufuncs.log10(result["autospectrum"] * factor**2).mean("side"))
    figure, axes = style.panels(values.sizes["state"], columns=4, height=1.9, sharey=True)
    for ax, state in zip(axes, values["state"].values, strict=True):
        marks.group_lines(ax, cohort, values.sel(state=state), "frequency")
        ax.set(title=wrapped(state), xlabel="Frequency (Hz)")
    axes[0].set_ylabel(f"Power\n(dB re 1 ({unit})²/Hz)")
    style.group_legend(figure, cohort)
    caption = (
        "Autospectra, averaged over both sensors, with standard errors "
        f"across subjects. {order_note(result)}"
    )
    yield Chart("autospectra", figure, caption)


@titled("Beta coherence")
def beta_coherence(cohort: Cohort) -> Charts:
    result = first_pair(cohort)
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
        f"Beta coherence for each subject, with means and standard errors. {order_note(result)}"
    )
    yield Chart("beta_coherence", figure, caption)
