"""What a subclaim needs of a study's design, which is known before any recording is measured."""

from collections import Counter

from photic.analysis.regions import Positions, sensors_in
from photic.errors import NotPossibleError
from photic.hypotheses.hypothesis import Subclaim
from photic.sensors import as_named
from photic.study.design import Design

# With fewer sensors, two picks of five cannot overlap much more than chance makes them.
FEWEST_RANKED = 8
TOO_FEW_TO_RANK = f"it needs {FEWEST_RANKED} or more sensors"


def require_subjects(design: Design, subclaim: Subclaim) -> None:
    """A spread needs two subjects, in one of its groups or among the controls."""
    if subclaim.test in ("groups", "one sample") and subclaim.groups:
        sizes = Counter(design.groups.values())
        if max(sizes[group] for group in (design.controls, *subclaim.groups)) < 2:
            raise NotPossibleError("it needs two or more controls")


def require_sensors(design: Design, subclaim: Subclaim, positions: Positions) -> None:
    if wanted := design.measures[subclaim.value.measure].get("sensors"):
        measured = {as_named(name, positions) for name in wanted}
        positions = {name: positions[name] for name in positions if name in measured}
    for quantity in subclaim.quantities:
        if quantity.region:
            sensors_in(design, positions, quantity.region)
    if subclaim.test == "overlap" and len(positions) < FEWEST_RANKED:
        raise NotPossibleError(TOO_FEW_TO_RANK)
