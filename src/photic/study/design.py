"""The options that decide tables, figures and verdicts, but no measure."""

from collections import Counter
from typing import Any, Self

from pydantic import Field, NonNegativeInt, PositiveFloat, model_validator

from photic.files import slug
from photic.options import Name, Names, Options, Sensors
from photic.study.decisions import Decision
from photic.study.hypotheses import StatedHypothesis

# So few subjects say little as a group, so each one's trials are shown as well.
MOST_SHOWN_SINGLY = 3


class Roles(Options):
    """A role that is left out goes to the group, condition or segment of the same name."""

    controls: Name | None = None
    """The group of healthy controls, with which all others are compared."""
    patients: Name | None = None
    """The group of (unmedicated) photosensitive patients. One subject is enough."""
    medicated: Name | None = None
    """The group of medicated patients."""
    children: Name | None = None
    """The group of child controls."""
    rest: Name | None = None
    """The condition without flicker, with which all others are compared."""
    red_blue: Name | None = None
    """The condition of red/blue flicker."""
    red_green: Name | None = None
    """The condition of red/green flicker."""
    blue_green: Name | None = None
    """The condition of blue/green flicker."""
    visible: Name | None = None
    """The condition in which the target is seen."""
    invisible: Name | None = None
    """The condition in which the target is suppressed."""
    before: Name | None = None
    """The segment just before a train."""
    onset: Name | None = None
    """The segment at the start of a train."""
    late: Name | None = None
    """The segment just before the PPR, or later in the train for controls."""


ROLE_KINDS = {
    "group": ("controls", "patients", "medicated", "children"),
    "condition": ("rest", "red_blue", "red_green", "blue_green", "visible", "invisible"),
    "segment": ("before", "onset", "late"),
}


class Margins(Options):
    wavelet_entropy: PositiveFloat = 0.25
    """In bits."""
    sample_entropy: PositiveFloat = 0.1
    """In nats."""
    power: float = Field(default=2.0, gt=1)
    """As a ratio."""
    alpha_peak: PositiveFloat = 1.0
    """In Hz."""
    coherence: PositiveFloat = 0.1
    """In mean coherence over a band."""
    peaks: PositiveFloat = 1.0
    """In coherence peaks."""


class Statistics(Options):
    permutations: int = Field(default=9999, ge=99, le=1_000_000)
    """Random relabellings for a permutation test."""
    seed: NonNegativeInt = 0
    """Seeds permutations and resampling."""
    margins: Margins = Margins()
    """How small a difference must be to count as none. Set these before seeing results."""
    covariates: Names = []
    """Columns of the sheet or of `participants.tsv`, such as age, sex, site or drug, for which
    every comparison between groups is adjusted. A column of numbers enters as a straight line,
    and any other as categories."""


class Figures(Options):
    sensors: Sensors = []
    """The sensors whose traces and phase portraits are shown. By default, the ones in which a
    case differs most and least from the controls."""
    dpi: int = Field(default=150, ge=50, le=1200)
    """The resolution of the PNG files."""


class Comparison(Options):
    group: Name | None = None
    """The group to compare with the controls."""
    condition: Name | None = None
    """The condition in which to compare it, or which to compare with `against`."""
    against: Name | None = None
    """The condition to compare `condition` with, within subjects."""

    @model_validator(mode="after")
    def _is_one_comparison(self) -> Self:
        if self.against and (self.group or self.condition in (None, self.against)):
            raise ValueError("`against` needs another `condition`, and no `group`")
        return self


class Prediction(Options):
    groups: Names
    """The two groups to tell apart, the cases first."""
    condition: Name | None = None
    """The condition whose markers are used. By default, each subject's mean over conditions."""
    hold_out: Name | None = None
    """A column of the sheet, such as the site. Each of its levels is left out in turn, and the
    groups are told apart within it."""

    @model_validator(mode="after")
    def _has_two_groups(self) -> Self:
        if len(self.groups) != 2 or len(set(self.groups)) != 2:
            raise ValueError("name two different `groups`, such as [patient, control]")
        return self


class Analysis(Options):
    name: Name
    """Names the folders under `results/` and `reports/`."""
    description: str = ""
    """What the data are, for the head of the report."""
    cautions: Names = []
    """What a reader must know before any result, such as a confound. Each sentence stands at the
    top of the report."""
    references: dict[Name, Name] = {}
    """Where the recordings come from, for the methods: each full reference by how it is cited,
    such as `Kalunga et al. 2016`."""
    extension: bool = False
    """The subjects or the protocol are not of the papers' kind, so the verdicts extend the claims
    and do not replicate them. The report and `claims.tsv` say so."""
    roles: Roles = Roles()
    """Which of this study's groups, conditions and segments play the papers' parts. A role that
    is left out goes to the one of the same name, ignoring case, punctuation and a final s."""
    hypotheses: dict[Name, StatedHypothesis] = {}
    """Your own questions, by name. Each gets a test, a verdict and a figure."""
    prediction: Prediction | None = None
    """Ask how well each measure tells two groups apart in new subjects, and whether it beats the
    spectrum."""
    main_comparison: Comparison = Comparison()
    """What the report's first screen, its figures and `robustness` show. By default, patients
    against controls in the first condition that flickers, or else that condition against rest."""
    regions: dict[Name, Sensors] = {}
    """Sensors by region; by default seven regions from their positions. Claims use regions whose
    names contain `occipital` and `temporal`."""
    statistics: Statistics = Statistics()
    """Settings of the tests. The level is 5% throughout."""
    figures: Figures = Figures()
    """Settings of the figures."""


class Design(Analysis):
    """A study as the analysis sees it, with its roles filled in."""

    groups: dict[Name, Name]  # by subject
    flicker_hz: dict[Name, float | None]  # by condition
    measures: dict[str, dict[str, Any]]  # options by measure
    split_by_condition: dict[str, bool]  # by measure
    decisions: dict[str, Decision] = {}  # by subject or file
    has_sessions: bool = False  # whether the sheet names them
    covariates: dict[str, dict[str, float] | dict[str, str]] = {}  # by column, then by subject
    scores: dict[str, dict[str, float]] = {}  # the columns that hypotheses correlate with, likewise
    held_out: dict[str, str] = {}  # each subject's level of `prediction.hold_out`

    @property
    def controls(self) -> str:
        """The group that others are compared with: the role's, or else the largest."""
        return self.roles.controls or Counter(self.groups.values()).most_common(1)[0][0]

    @property
    def shows_subjects_singly(self) -> bool:
        return 1 < len(self.groups) <= MOST_SHOWN_SINGLY

    def covariates_beside(self, score: str | None) -> list[str]:
        """Their names, less the column that a correlation is with."""
        return [name for name in self.covariates if name.casefold() != (score or "").casefold()]

    def job_outputs(self, measure: str) -> dict[str, str | None]:
        """The files of a subject's measure, each with its condition, or None if it holds all."""
        if not self.split_by_condition[measure]:
            return {"_all.nc": None}
        return {f"{slug(condition)}.nc": condition for condition in self.flicker_hz}
