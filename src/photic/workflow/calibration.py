"""Which simulated cohorts the calibration runs."""

import json

from photic.study.model import Calibration

# It adds only power: its tests are those of `chromatic`, and so is their level.
_FOR_POWER = ("restless",)
MODELS = ("chromatic", "clinical", "suppression", *_FOR_POWER)
BATCHES = 2


def cohorts(size: Calibration, model: str, batch: int) -> str:
    """Each cohort's effect and number, for one batch."""
    effects = [0.0] * size.null_cohorts
    effects += [effect for effect in size.effects for _ in range(size.cohorts_per_effect)]
    numbered = [(effect, number) for number, effect in enumerate(effects)]
    if model in _FOR_POWER:
        numbered = numbered[size.null_cohorts :]
    return json.dumps(numbered[batch::BATCHES])
