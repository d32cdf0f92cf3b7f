"""Phase clustering and driven power by harmonic."""

from typing import Any

import xarray as xr

from photic.analysis.cohort import Cohort
from photic.analysis.compare import at_own_flicker
from photic.errors import NotPossibleError
from photic.figures import marks, style
from photic.figures.examples import main_segment
from photic.figures.style import GREY, Chart, Charts, wrapped
from photic.stats.estimates import moments
from photic.tables.captioned import titled
from photic.tables.phase_clustering import occipital

_LABELS = {"pci": "Phase clustering index", "snr": "Signal-to-noise ratio (dB)"}
_REST_LINE: dict[str, Any] = {"color": GREY, "linestyle": "--"}


def _at_rest(cohort: Cohort, values: xr.DataArray, segment: str) -> xr.DataArray | None:
    """At each flicker's frequency: in the rest condition, or else before the train."""
    roles = cohort.design.roles
    if roles.rest:
        return at_own_flicker(cohort, values, roles.rest).sel(segment=segment)
    return at_own_flicker(cohort, values).sel(segment=roles.before) if roles.before else None


@titled("Phase clustering and driven power by harmonic")
def by_harmonic(cohort: Cohort) -> Charts:
    segment = main_segment(cohort, "phase_clustering")
    for variable, label in _LABELS.items():
        values = occipital(cohort, variable)
        during, rest = at_own_flicker(cohort, values), _at_rest(cohort, values, segment)
        if not during.notnull().any():
            raise NotPossibleError("no segment holds three cycles of its flicker")
        during = marks.shown_conditions(cohort, during.sel(segment=segment))
        figure, axes = style.panels(during.sizes["condition"], height=1.8, sharey=True)
        for ax, condition in zip(axes, during["condition"].values, strict=True):
            hertz = during["harmonic"].values * cohort.design.flicker_hz[condition]
            curves = during.sel(condition=condition).assign_coords(harmonic=hertz)
            marks.group_lines(ax, cohort, curves.dropna("harmonic", how="all"), "harmonic")
            if rest is not None:
                resting = rest.sel(condition=condition).transpose("subject", "harmonic").values
                ax.plot(hertz, moments(resting).mean, linewidth=0.8, **_REST_LINE)
            ax.set(title=wrapped(condition), xlabel="Harmonic (Hz)", xlim=(0, None))
        figure.supylabel(label, size="medium")
        labels = style.group_labels(cohort)
        styles = [style.group_style(cohort, group) for group in cohort.groups]
        if rest is not None:
            labels, styles = [*labels, "rest, all subjects"], [*styles, _REST_LINE]
        style.legend(figure, labels, styles)
        caption = (
            f"{label} at each harmonic of the flicker, in the segment {segment}, over the "
            "occipital sensors (or all, if none is known to be). Bands are standard errors across "
            "subjects."
        )
        yield Chart(f"{variable}_by_harmonic", figure, caption)
