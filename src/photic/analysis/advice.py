"""What a reader can do about a verdict, in sentences."""

import numpy as np

from photic.analysis.parts import UNSTATED, Row
from photic.stats.estimates import SIGNIFICANCE_LEVEL

# One case needs a margin of about 2.4 standard deviations to be shown the same as the controls.
WIDE_MARGIN = 4


def margin_warning(parts: list[Row]) -> str:
    wide = [part for part in parts if part.get("margin_in_sd", 0) > WIDE_MARGIN]
    if not wide:
        return ""
    widest = max(wide, key=lambda part: part["margin_in_sd"])
    return (
        f"The margin of {widest['margin']:.3g} is {widest['margin_in_sd']:.0f} of the controls' "
        "standard deviations, so a clear difference could pass for none. Narrow it under "
        "`statistics.margins`."
    )


def hardest(parts: list[Row]) -> Row:
    """The part that needs the most subjects, of those whose size is stated if any is."""
    sized = [part for part in parts if "subjects_needed" in part]
    stated = [part for part in sized if part["needed_for"] != UNSTATED]
    return max(stated or sized, key=lambda part: part["subjects_needed"], default={})


def _sizes(part: Row) -> list[int]:
    return [int(word) for word in part["n"].split() if word.isdigit()]


def _detectable(part: Row) -> str:
    if not np.isfinite(size := part.get("detectable", np.nan)):
        return "This cohort is too small for any outcome to decide it."
    if "detectable_in_sd" not in part:
        return f"In the deciding part, this cohort can detect a share of {size:.2g}."
    kind = "a ratio" if part["scale"] == "log" else "an effect"
    words = f"{kind} of {size:.3g} ({part['detectable_in_sd']:.2g} SD)"
    return f"In the deciding part, this cohort can detect {words} with 80% power."


def _needed(part: Row) -> str:
    count, target, unit = part["subjects_needed"], part["needed_for"], part["unit"]
    if min(_sizes(part)) >= count:
        return f"It has enough {unit}s for {target}; only a smaller effect would need more."
    each = "condition" if unit == "trial" else "group"
    return f"For {target}, record {count} {unit}s a {each}, or more to allow for the correction."


def _differs_near_margin(part: Row) -> bool:
    return "margin" in part and not part["low"] <= part["null"] <= part["high"]


def advice(deciding: Row, needing: Row, uncorrected: str | None, lack: str) -> str:
    """For an inconclusive claim. `uncorrected` is its verdict before correction, if firm."""
    sentences = []
    if lack:
        sentences.append(f"It cannot be supported while {lack}.")
    if uncorrected:
        sentences.append(f"It is {uncorrected} before correction: test it alone in a new cohort.")
    undecided = deciding["p_holds"] >= SIGNIFICANCE_LEVEL
    if undecided and not uncorrected and _differs_near_margin(deciding):
        # The subjects needed for a margin assume that there is no difference.
        sentences.append(
            "The deciding part does differ from no effect. Only whether it passes the margin is "
            "open, so report that difference and its interval."
        )
    elif undecided or uncorrected or not lack:
        sentences.append(_detectable(deciding))
        sentences += [_needed(needing)] if needing else []
    return " ".join(sentences)
