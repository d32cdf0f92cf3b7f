"""A study's report, and its summary for the index."""

import json
import shutil
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from photic import layout, measures
from photic.analysis.cohort import Cohort
from photic.figures.style import by_frequency
from photic.files import atomic_write, slug, write_text
from photic.options.preparation import Preparation
from photic.provenance import versions
from photic.report import first_screen
from photic.report.claims import read_claims, save_picture, testable
from photic.report.html import read_folder, table_view, write_page
from photic.report.markers import main_rows, overview
from photic.report.methods import methods_paragraphs
from photic.study.design import ROLE_KINDS
from photic.tables.table import read_tsv

_FEW_CLAIMS = 3
_TALLEST_OPENING = 680  # pixels
_VALUES = ("marker", "condition", "value")
PAPERS = {
    "wavelet": "Bhagat et al. 2009",
    "memory": "Yulmetyev et al.",
    "sample_entropy": "Hu and Liang 2012",
    "adaptive_entropy": "Hu and Liang 2012",
    "coherence": "Varotto et al.",
}


def _topic(study: str, name: str, title: str) -> dict[str, Any]:
    figures = read_folder(layout.reports(study) / "figures" / name)
    tables = read_folder(layout.results(study) / "tables" / name)
    omitted = {entry["title"]: entry for entry in figures["omitted"] + tables["omitted"]}
    return {
        "name": name,
        "title": title,
        "paper": PAPERS.get(name),
        "figures": figures["items"],
        "tables": tables["items"],
        "omitted": list(omitted.values()),
    }


def _table(study: str, name: str, columns: Sequence[str] = ()) -> pd.DataFrame:
    """One that had to be left out has these columns, and no rows."""
    path = layout.results(study) / "tables" / f"{name}.tsv"
    return read_tsv(path) if path.is_file() else pd.DataFrame(columns=list(columns))


def _marker_values(cohort: Cohort) -> dict[str, Any]:
    name = cohort.design.name
    rows = pd.concat([_table(name, f"{m}/subjects", _VALUES) for m in cohort.design.measures])
    means = pd.to_numeric(rows["value"]).groupby([rows["marker"], rows["condition"]], sort=False)
    texts = means.mean().map("{:.6g}".format).replace("nan", "no value")
    return table_view(texts.reset_index())


def _opening(cohort: Cohort, markers: dict[str, Any], claims: int) -> dict[str, Any]:
    """Move to the first screen the best view of the markers that fits there."""
    figures = markers["figures"]
    if claims <= _FEW_CLAIMS and figures and figures[0]["size"][1] <= _TALLEST_OPENING:
        return {"figure": figures.pop(0)}
    if claims:
        return {}
    if markers["overview"]:
        return {"overview": markers.pop("overview")}
    return {"means": _marker_values(cohort)}


def _facts(cohort: Cohort) -> dict[str, str]:
    design = cohort.design
    results = [cohort.result(name) for name in design.measures]
    roles = [(role, getattr(design.roles, role)) for kind in ROLE_KINDS.values() for role in kind]
    conditions = [
        f"{name} ({hz:g} Hz)" if hz and name.replace(" ", "") != f"{hz:g}Hz" else name
        for name in by_frequency(cohort)
        for hz in [design.flicker_hz[name]]
    ]
    facts = {
        "Groups": ", ".join(f"{group} ({len(cohort.members(group))})" for group in cohort.groups),
        "Conditions": ", ".join(conditions),
        "Sampling rate": f"{results[0].attrs['sampling_rate']:g} Hz",
        "Sensors measured": str(
            max(result.sizes.get("sensor", 0) for result in results) or "pairs only"
        ),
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


def _remove_former_figures(cohort: Cohort) -> None:
    """People pass the whole folder on, and these would go with it as if they were current."""
    for name in measures.TITLES.keys() - cohort.design.measures.keys():
        shutil.rmtree(layout.reports(cohort.design.name) / "figures" / name, ignore_errors=True)


def write_report(
    cohort: Cohort, options: Preparation, page: Path, summary: Path, picture: Path
) -> None:
    """`picture` is the folder for the picture of the claims."""
    design, study = cohort.design, cohort.design.name
    _remove_former_figures(cohort)
    sections = [_topic(study, name, measures.TITLES[name]) for name in design.measures]
    markers = _topic(study, "markers", "Markers compared")
    anchors = [f"{s['name']}-{figure['name']}" for s in sections for figure in s["figures"]]
    claims = read_claims(cohort, [*anchors, *design.measures])
    tested = testable(claims)
    with atomic_write(picture) as folder:
        save_picture(cohort, tested, folder)
    balance = _table(study, "balance", ["aspect", "differs", "says"])
    imbalance = {
        "differences": balance.loc[balance["differs"] == "True", "says"].unique().tolist(),
        "aspects": ", ".join(balance["aspect"].unique()),
    }
    ranges = _table(study, "photosensitivity", ["ppr_hz"])
    ranges = ranges.sort_values("ppr_hz", key=lambda hertz: hertz == "", kind="stable")
    cautions = list(first_screen.cautions(cohort, tested, balance, _table(study, "quality/notes")))
    compared = main_rows(cohort, _table(study, "markers/markers"))
    reliability = _table(study, "markers/reliability", ["marker", "condition", "kind"])
    markers["overview"] = overview(cohort, compared, reliability)
    shared = {
        "study": study,
        "description": design.description,
        "simulated": cohort.simulated,
        "cohort": first_screen.cohort_line(cohort),
        "verdicts": Counter(claim["verdict"] for claim in claims),
        "findings": list(first_screen.marker_findings(compared)),
    }
    pages = {path.name for path in page.with_name("cases").glob("*.html")}
    write_page(
        page,
        "study.html",
        **shared,
        measures=list(design.measures),
        folder=slug(study),
        cautions=cautions,
        extension=design.extension,
        facts=_facts(cohort),
        claims=claims,
        tested=tested,
        opening=_opening(cohort, markers, len(tested)),
        balance=table_view(balance.drop(columns="says")) | imbalance,
        photosensitivity=table_view(ranges) | {"says": first_screen.ppr_finding(ranges)},
        cases={name: slug(name) for name in cohort.subjects if f"{slug(name)}.html" in pages},
        margins=dict(design.statistics.margins),
        markers=markers,
        sections=sections,
        quality=_topic(study, "quality", "Quality control"),
        methods=methods_paragraphs(cohort, options),
        versions=versions(),
        digests={name: cohort.result(name).attrs["code_digest"] for name in design.measures},
    )
    card = {
        "claims": {claim["claim"]: claim["verdict"] for claim in tested},
        "cautions": [text for text, _ in cautions],
        "published": _published(sections),
    }
    write_text(summary, json.dumps(shared | card, ensure_ascii=False, indent=1))
