"""Phase clustering and driven power by harmonic."""

import xarray as xr

from photic.analysis.cohort import Cohort, NotPossibleError
from photic.analysis.compare import at_own_flicker
from photic.figures import marks
from photic.figures.style import GREY, Plate, Plates, group_labels, legend, look, panels, wrapped
from photic.stats.estimates import moments
from photic.tables.phase_clustering import occipital


def _during_and_rest(
    cohort: Cohort, variable: str
) -> tuple[xr.DataArray, xr.DataArray | None, str]:
    values, roles = occipital(cohort, variable), cohort.design.roles
    segment = roles.onset or next(
        (s for s in values["segment"].values if s != roles.before), roles.before
    )
    own = at_own_flicker(cohort, values)
    if not own.notnull().any():
        raise NotPossibleError("no segment holds three cycles of its flicker")
    rest = own.sel(segment=roles.before) if roles.before else None
    if roles.rest:
        rest = at_own_flicker(cohort, values, roles.rest).sel(segment=segment)
    return own.sel(segment=segment), rest, str(segment)


def by_harmonic(cohort: Cohort) -> Plates:
    """Phase clustering and driven power by harmonic."""
    for variable, label in (
        ("pci", "Phase clustering index"),
        ("snr", "Signal-to-noise ratio (dB)"),
    ):
        during, rest, segment = _during_and_rest(cohort, variable)
        during = marks.with_values(marks.in_order(cohort, during), "condition")
        figure, axes = panels(during.sizes["condition"], height=1.8, sharey=True)
        for ax, condition in zip(axes, during["condition"].values, strict=True):
            hertz = during["harmonic"].values * cohort.design.flicker_hz[condition]
            own = during.sel(condition=condition).assign_coords(harmonic=hertz)
            marks.group_lines(ax, cohort, own.dropna("harmonic", how="all"), "harmonic")
            if rest is not None:
                resting = rest.sel(condition=condition).transpose("subject", "harmonic").values
                ax.plot(hertz, moments(resting).mean, color=GREY, linestyle="--", linewidth=0.8)
            ax.set(title=wrapped(condition), xlabel="Harmonic (Hz)", xlim=(0, None))
        figure.supylabel(label, size="medium")
        looks = [*map(look, range(len(cohort.groups))), {"color": GREY, "linestyle": "--"}]
        labels = group_labels(cohort) + ["rest, all subjects"] * (rest is not None)
        legend(figure, labels, looks[: len(labels)])
        caption = (
            f"{label} at each harmonic of the flicker, in the "
            f"segment {segment}, over the occipital "
            "sensors (or all, if none is known to be). Bands are standard errors across subjects."
        )
        yield Plate(f"{variable}_by_harmonic", figure, caption)


MAKERS = [by_harmonic]
