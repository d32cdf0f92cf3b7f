"""A study's report, and its summary for the index."""

import json
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from photic import measures
from photic.analysis.cohort import Cohort
from photic.figures.claims import claims_figure
from photic.figures.style import save_figure
from photic.files import atomic_write, slug, write_text
from photic.hypotheses.verdict import Verdict
from photic.options.preparation import Preparation
from photic.provenance import versions
from photic.report import first_screen
from photic.report.cases import LIST_OF_CASES
from photic.report.claims import read_claims, read_hypotheses
from photic.report.html import ALL_STUDIES, read_folder, write_page
from photic.report.markers import main_rows, overview
from photic.report.methods import methods_paragraphs
from photic.report.tables import table_view
from photic.study.design import ROLE_KINDS
from photic.tables.captioned import warnings_in
from photic.tables.table import SavedTables, read_tsv

_FEW_CLAIMS = 3
_TALLEST_OPENING = 680  # pixels
_MOST_CASES = 30  # the rest are listed on a page of their own
# The address and title of each optional page, by its name.
_OPTIONAL_PAGES = {
    "robustness.html": ("robustness.html", "Robustness"),
    "calibration.html": ("calibration.html", "Calibration on these signals"),
    "rates.html": ("../calibration/rates.html", "Calibration on simulated cohorts"),
}
PAPERS = {
    "wavelet": "Bhagat et al. 2009",
    "memory": "Yulmetyev et al.",
    "sample_entropy": "Hu and Liang 2012",
    "adaptive_entropy": "Hu and Liang 2012",
    "coherence": "Varotto et al.",
}


@dataclass(frozen=True)
class ReportFiles:
    tables: SavedTables
    figures: dict[str, Path]  # folders, by topic
    hypotheses: Path  # the folder of their figures
    cases: Path  # the folder of their pages
    optional_pages: list[Path]
    calibration: Path | None  # the rates on its own signals, if they are current
    # What is written.
    page: Path
    summary: Path
    picture: Path  # the folder for the picture of the claims


def _topic(files: ReportFiles, name: str, title: str) -> dict[str, Any]:
    figures, tables = read_folder(files.figures[name]), read_folder(files.tables.paths[name])
    omitted = {entry["title"]: entry for entry in figures["omitted"] + tables["omitted"]}
    return {
        "name": name,
        "title": title,
        "paper": PAPERS.get(name),
        "figures": figures["items"],
        "further_pages": figures["further_pages"],
        "tables": tables["items"],
        "omitted": list(omitted.values()),
    }


def _opening(tables: SavedTables, markers: dict[str, Any], claims: int) -> dict[str, Any]:
    """Move to the first screen the best view of the markers that fits there."""
    figures = markers["figures"]
    if claims <= _FEW_CLAIMS and figures and figures[0]["size"][1] <= _TALLEST_OPENING:
        return {"figure": figures.pop(0)}
    if claims:
        return {}
    if markers["overview"]:
        return {"overview": markers.pop("overview")}
    means = tables.read("markers/means")
    return {"means": table_view(means.replace("", "no value"))} if len(means) else {}


def _facts(cohort: Cohort) -> dict[str, str]:
    design = cohort.design
    results = [cohort.result(name) for name in design.measures]
    sensors = max(result.sizes.get("sensor", 0) for result in results)
    roles = [(role, getattr(design.roles, role)) for kind in ROLE_KINDS.values() for role in kind]
    conditions = []
    for name in cohort.by_frequency:
        hertz = design.flicker_hz[name]
        says_its_rate = not hertz or name.replace(" ", "") == f"{hertz:g}Hz"
        conditions.append(name if says_its_rate else f"{name} ({hertz:g} Hz)")
    facts = {
        "Groups": ", ".join(f"{group} ({len(cohort.members(group))})" for group in cohort.groups),
        "Conditions": ", ".join(conditions),
        "Sampling rate": f"{results[0].attrs['sampling_rate']:g} Hz",
        "Sensors measured": str(sensors or "pairs only"),
        "Roles in the papers": "; ".join(f"{role}: {name}" for role, name in roles if name)
        or "none",
    }
    if design.statistics.covariates:
        facts["Adjusted for"] = ", ".join(design.statistics.covariates)
    if len(cohort.groups) > 1 and not design.roles.controls:
        facts["Compared with"] = f"{cohort.controls}, the largest group; set `roles` to choose"
    return facts


def _published(sections: list[dict[str, Any]]) -> list[dict[str, Any]]:
    return [
        {
            "paper": section["paper"],
            "number": number,
            "anchor": f"{section['name']}-{figure['name']}",
            "title": f"{section['title']}: {figure['name'].split('.')[0].replace('_', ' ')}",
        }
        for section in sections
        for figure in section["figures"]
        for number in figure["published"]
    ]


def write_report(cohort: Cohort, options: Preparation, files: ReportFiles) -> None:
    design, study, tables = cohort.design, cohort.design.name, files.tables
    sections = [_topic(files, name, measures.title(name)) for name in design.measures]
    markers = _topic(files, "markers", "Markers compared")
    anchors = [f"{s['name']}-{figure['name']}" for s in sections for figure in s["figures"]]
    claims = read_claims(cohort, tables, [*anchors, *design.measures])
    tested = [claim for claim in claims if claim["verdict"] != Verdict.NOT_TESTABLE]
    with atomic_write(files.picture) as folder:
        folder.mkdir()
        if tested:
            picture = claims_figure(tested)
            save_figure(picture, folder / "claims", cohort.simulated, design.figures.dpi)
    hypotheses = read_hypotheses(tables, files.hypotheses)
    balance = tables.read("balance")
    imbalance = {
        "differences": balance.loc[balance["differs"] == "True", "says"].unique().tolist(),
        "aspects": ", ".join(balance["aspect"].unique()),
    }
    ranges = tables.read("photosensitivity")
    ranges = ranges.sort_values("ppr_hz", key=lambda hertz: hertz == "", kind="stable")
    cautions = list(first_screen.cautions(cohort, tested, balance, tables.read("quality/notes")))
    for topic in (*design.measures, "quality"):
        cautions += [(text, f"{topic}-table-{t}") for text, t in warnings_in(tables.paths[topic])]
    if files.calibration and (
        text := first_screen.calibration_caution(read_tsv(files.calibration))
    ):
        cautions.append((text, ""))
    compared = main_rows(cohort, tables.read("markers/markers"))
    reliability = tables.read("markers/reliability", ["marker", "condition", "kind"])
    markers["overview"] = overview(cohort, compared, reliability)
    shared = {
        "study": study,
        "description": design.description,
        "simulated": cohort.simulated,
        "cohort": first_screen.cohort_line(cohort),
        "verdicts": Counter(claim["verdict"] for claim in claims),
        "findings": list(first_screen.marker_findings(cohort, compared)),
    }
    pages = {path.stem for path in files.cases.glob("*.html")}
    cases = [subject for subject in cohort.subjects if slug(subject) in pages]
    write_page(
        files.page,
        "study.html",
        **shared,
        links=ALL_STUDIES | dict(_OPTIONAL_PAGES[page.name] for page in files.optional_pages),
        folder=slug(study),
        cautions=cautions,
        extension=design.extension,
        facts=_facts(cohort),
        hypotheses=hypotheses,
        claims=claims,
        tested=tested,
        opening={} if hypotheses else _opening(tables, markers, len(tested)),
        balance=table_view(balance.drop(columns="says")) | imbalance,
        photosensitivity=table_view(ranges) | {"says": first_screen.ppr_finding(ranges)},
        cases={name: slug(name) for name in cases[:_MOST_CASES]},
        more_cases=len(cases[_MOST_CASES:]),
        list_of_cases=LIST_OF_CASES,
        margins=dict(design.statistics.margins),
        markers=markers,
        sections=sections,
        quality=_topic(files, "quality", "Quality control"),
        methods=methods_paragraphs(cohort, options),
        versions=versions(),
        digests={name: cohort.result(name).attrs["code_digest"] for name in design.measures},
    )
    card = {
        "hypotheses": [
            {key: row[key] for key in ("hypothesis", "anchor", "verdict")} for row in hypotheses
        ],
        "claims": {claim["claim"]: claim["verdict"] for claim in tested},
        "cautions": [text for text, _ in cautions],
        "published": _published(sections),
    }
    write_text(files.summary, json.dumps(shared | card, ensure_ascii=False, indent=1))
