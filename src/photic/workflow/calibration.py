"""What the calibration's rules ask."""

import json
from typing import Any

from photic.workflow.plan import Plan

# These plant what the built-in studies lack. Their tests' level is that of the others.
_FOR_POWER = ("restless", "bursts")
CALIBRATED = ("chromatic", "clinical", "suppression", *_FOR_POWER)
BATCHES = 2


class CalibrationPlan:
    def __init__(self, plan: Plan) -> None:
        self.plan = plan

    def pages(self) -> list[str]:
        """Real recordings are relabelled; simulated studies stand for the simulated cohorts."""
        pages = [
            "reports/calibration/rates.html"
            if study.loaded.options.simulate
            else f"reports/{name}/calibration.html"
            for name, study in self.plan.studies.items()
        ]
        return list(dict.fromkeys(pages))

    def cohorts(self, w: Any) -> str:
        """Each cohort's effect and number, for one batch."""
        size = self.plan.config.calibration
        effects = [0.0] * size.null_cohorts + [
            e for e in size.effects for _ in range(size.cohorts_per_effect)
        ]
        numbered = [(effect, number) for number, effect in enumerate(effects)]
        if w.model in _FOR_POWER:
            numbered = numbered[size.null_cohorts :]
        return json.dumps(numbered[int(w.batch) :: BATCHES])
