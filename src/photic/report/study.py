"""A study's report: a short front page, the pages behind it, and its summary for the index."""

import json
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from photic import measures
from photic.analysis.cohort import Cohort
from photic.figures.catalogue import Planting, papers
from photic.files import atomic_write, slug, write_text
from photic.hypotheses.verdict import Verdict
from photic.options.preparation import Preparation
from photic.provenance import versions
from photic.report import first_screen
from photic.report.cases import LIST_OF_CASES
from photic.report.claims import Row, read_claims, read_hypotheses
from photic.report.display import InPageUnits
from photic.report.html import cover_of, read_folder, write_page
from photic.report.markers import main_rows, overview
from photic.report.methods import methods_text, values_table
from photic.report.papers import paper_page
from photic.report.prediction import read_prediction
from photic.report.quality import write_quality_pages
from photic.report.tables import table_view
from photic.study.design import ROLE_KINDS
from photic.tables.captioned import warnings_in
from photic.tables.photosensitivity import BySubject
from photic.tables.table import SavedTables, read_tsv

_FEW_CLAIMS = _FEW_CASES = 3
_TALLEST_OPENING = 680  # pixels
_MOST_CASES = 30  # the rest are listed on a page of their own
# The title of each optional page in the study's folder.
_OPTIONAL_PAGES = {
    "robustness.html": "Robustness",
    "calibration.html": "Calibration on these signals",
}
_OTHER_TOPICS = {"markers": "Markers compared", "quality": "Quality control"}


@dataclass(frozen=True)
class ReportFiles:
    tables: SavedTables
    figures: dict[str, Path]  # folders, by topic
    paper_figures: dict[str, Path]  # by their paths from the report
    claims: Path  # the folder of their figures
    hypotheses: Path  # likewise
    prediction: Path | None  # likewise, if the study asks for one
    cases: Path  # the folder of their pages
    quality: BySubject  # `quality.nc`
    names_in_decisions: dict[str, list[str]]  # of each subject's rows
    optional_pages: list[Path]
    calibration: Path | None  # the rates on its own signals, if they are current
    # What is written.
    page: Path
    pages: Path
    summary: Path


def _topic(files: ReportFiles, name: str, in_units: InPageUnits) -> Row:
    figures = read_folder(files.figures[name])
    tables = read_folder(files.tables.paths[name], in_units)
    omitted = {entry["title"]: entry for entry in figures["omitted"] + tables["omitted"]}
    return {
        "name": name,
        "title": _OTHER_TOPICS.get(name) or measures.title(name),
        # A study's own measure may have the name of another page.
        "page": f"{name}.html" if name in _OTHER_TOPICS else f"measure-{name}.html",
        "figures": figures["items"],
        "further_pages": figures["further_pages"],
        "tables": tables["items"],
        "omitted": list(omitted.values()),
    }


def _opening(tables: SavedTables, markers: Row, claims: int, in_units: InPageUnits) -> Row:
    """The best view of the markers that fits on the first screen."""
    figures = markers["figures"]
    if claims <= _FEW_CLAIMS and figures and figures[0]["size"][1] <= _TALLEST_OPENING:
        return {"figure": figures[0]}
    if claims:
        return {}
    if markers["overview"]:
        return {"overview": markers["overview"]}
    means, units = in_units(tables.read("markers/means"))
    return (
        {"means": table_view(means.replace("", "no value")), "units": units} if len(means) else {}
    )


def _facts(cohort: Cohort) -> dict[str, str]:
    design = cohort.design
    results = [cohort.result(name) for name in design.measures]
    sensors = max(result.sizes.get("sensor", 0) for result in results)
    has_pairs = any("pair" in result.dims for result in results)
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
        "Sensors measured": str(sensors or ("pairs only" if has_pairs else "none")),
        "Roles in the papers": "; ".join(f"{role}: {name}" for role, name in roles if name)
        or "none",
    }
    if left_out := [f"{name}: {d.exclude}" for name, d in design.decisions.items() if d.exclude]:
        facts["Left out by decision"] = "; ".join(left_out)
    if design.statistics.covariates:
        facts["Adjusted for"] = ", ".join(design.statistics.covariates)
    if len(cohort.groups) > 1 and not design.roles.controls:
        facts["Compared with"] = f"{cohort.controls}, the largest group; set `roles` to choose"
    return facts


def _data(cohort: Cohort, files: ReportFiles) -> Row:
    """For the page on the subjects and their recordings."""
    balance, ranges = files.tables.read("balance"), files.tables.read("photosensitivity")
    imbalance = {
        "differences": balance.loc[balance["differs"] == "True", "says"].unique().tolist(),
        "aspects": ", ".join(balance["aspect"].unique()),
    }
    finding, sensitive = first_screen.ppr_finding(ranges), ranges["subject"][ranges["ppr_hz"] != ""]
    ranges = ranges.sort_values("subject", key=lambda name: ~name.isin(sensitive), kind="stable")
    if (ranges["condition"] != "").any():
        ranges.insert(1, "visit", ranges["condition"])
    pages = {path.stem for path in files.cases.glob("*.html")}
    cases = [s for s in dict.fromkeys([*cohort.cases, *cohort.subjects]) if slug(s) in pages]
    return {
        "facts": _facts(cohort),
        "balance": table_view(balance.drop(columns="says")) | imbalance,
        "photosensitivity": table_view(ranges.drop(columns="condition")) | {"says": finding},
        "cases": {name: slug(name) for name in cases[:_MOST_CASES]},
        "more_cases": len(cases[_MOST_CASES:]),
        "list_of_cases": LIST_OF_CASES,
        # Many cases without a train are a group, whose members few will look up.
        "shows_cases": len(ranges) > 0 or 0 < len(cases) <= _FEW_CASES,
    }


def _cautions(
    cohort: Cohort, files: ReportFiles, tested: list[Row], topics: list[Row]
) -> list[tuple[str, str]]:
    """Each with the place behind the front page that says more."""
    balance, notes = files.tables.read("balance"), files.tables.read("quality/notes")
    cautions = list(first_screen.cautions(cohort, tested, balance, notes))
    for topic in topics:
        for text, table in warnings_in(files.tables.paths[topic["name"]]):
            cautions.append((text, f"{topic['page']}#table-{table}"))
    if files.calibration:
        cautions.append((first_screen.calibration_caution(read_tsv(files.calibration)), ""))
    return [(text, place) for text, place in cautions if text]


def _write_pages(folder: Path, cohort: Cohort, files: ReportFiles, report: dict[str, Any]) -> None:
    folder.mkdir()
    report = report | {"links": {"../index.html": "Front page"}}
    for name in ("data", "methods"):
        write_page(folder / f"{name}.html", f"{name}.html", **report)
    if report["prediction"] and report["prediction"]["figures"]:
        write_page(folder / "prediction.html", "prediction.html", **report)
    *topics, quality = report["topics"]
    for topic in topics:
        write_page(folder / topic["page"], "topic.html", **report, topic=topic)
    write_quality_pages(
        folder, cohort, files.names_in_decisions, files.quality, report | {"topic": quality}
    )
    for paper in report["papers"]:
        write_page(folder / f"{paper['name']}.html", "paper.html", **report, paper=paper)


def _card(report: dict[str, Any], files: ReportFiles) -> Row:
    """What the index shows of a study."""

    def only(rows: list[Row], *keys: str) -> list[Row]:
        return [{key: row[key] for key in keys} for row in rows]

    pictures = [
        files.hypotheses / row["figure"]["name"] for row in report["hypotheses"] if row["figure"]
    ]
    for topic in report["topics"]:
        pictures += [files.figures[topic["name"]] / item["name"] for item in topic["figures"]]
    shared = ("study", "description", "simulated", "cohort", "verdicts", "findings")
    asked = ("hypothesis", "anchor", "verdict", "statement", "exploratory")
    return {key: report[key] for key in shared} | {
        "hypotheses": only(report["hypotheses"], *asked),
        "claims": {claim["claim"]: claim["verdict"] for claim in report["tested"]},
        "cautions": [text for text, _ in report["cautions"]],
        "papers": only(report["papers"], "name", "drawn", "says", "cover"),
        "cover": cover_of(Path(f"{pictures[0]}.png")) if pictures else None,
        "calibrated": any(page.name not in _OPTIONAL_PAGES for page in files.optional_pages),
    }


def write_report(
    cohort: Cohort, options: Preparation, planting: Planting | None, files: ReportFiles
) -> None:
    design, tables = cohort.design, files.tables
    in_units = InPageUnits(cohort)
    topics = [_topic(files, name, in_units) for name in ("markers", *design.measures, "quality")]
    markers, compared = topics[0], main_rows(cohort, tables.read("markers/markers"))
    reliability = tables.read("markers/reliability", ["marker", "condition", "kind"])
    markers["overview"] = overview(cohort, compared, reliability)
    claims = read_claims(tables, files.claims)
    hypotheses = read_hypotheses(tables, files.hypotheses)
    tested = [claim for claim in claims if claim["verdict"] != Verdict.NOT_TESTABLE]
    pages = [
        paper_page(cohort, p, claims, files.paper_figures, planting) for p in papers().values()
    ]
    predicted = read_prediction(cohort, tables, files.prediction) if files.prediction else {}
    report = _data(cohort, files) | {
        "study": design.name,
        "description": design.description,
        "simulated": cohort.simulated,
        "extension": design.extension,
        "cohort": first_screen.cohort_line(cohort),
        "cautions": _cautions(cohort, files, tested, topics),
        "decisions": [(name, own.in_words()) for name, own in design.decisions.items()],
        "hypotheses": hypotheses,
        "prediction": predicted,
        "claims": claims,
        "tested": tested,
        "reproduced": sum(claim["reproduced"] == "yes" for claim in tested),
        "verdicts": Counter(claim["verdict"] for claim in claims),
        "findings": list(first_screen.marker_findings(cohort, compared)),
        "opening": {}
        if hypotheses or predicted
        else _opening(tables, markers, len(tested), in_units),
        "ranges": [f for t in topics if t["name"] == "photosensitivity" for f in t["figures"]][:1],
        "topics": topics,
        "papers": list(filter(None, pages)),
        "methods": methods_text(
            cohort, options, compared, hypotheses, tested, predicted.get("method", "")
        ),
        "values": values_table(hypotheses, compared),
        "versions": versions(),
        "digests": {name: cohort.result(name).attrs["code_digest"] for name in design.measures},
    }
    with atomic_write(files.pages) as folder:
        _write_pages(folder, cohort, files, report)
    current = {page.name for page in files.optional_pages}
    links = {"#pages": "Contents"} | {
        p: title for p, title in _OPTIONAL_PAGES.items() if p in current
    }
    write_page(files.page, "study.html", **report, links=links)
    write_text(files.summary, json.dumps(_card(report, files), ensure_ascii=False, indent=1))
