"""A study's report, and its summary for the index."""

import json
from collections import Counter
from pathlib import Path
from typing import Any

from photic import layout, measures
from photic.analysis.cohort import Cohort
from photic.files import slug, write_text
from photic.provenance import versions
from photic.report.html import read_folder, write_page
from photic.report.methods import methods_paragraphs
from photic.study.analysis import ROLE_KINDS
from photic.study.preparation import Preparation
from photic.tables.table import read_tsv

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


def _claims(study: str) -> list[dict[str, Any]]:
    folder = layout.results(study) / "tables"
    parts = read_tsv(folder / "claim_parts.tsv").groupby("claim")
    claims = read_tsv(folder / "claims.tsv").to_dict("records")
    return [
        claim | {"parts": parts.get_group(claim["claim"]).to_dict("records")} for claim in claims
    ]


def _facts(cohort: Cohort) -> dict[str, str]:
    design = cohort.design
    results = [cohort.result(name) for name in design.measures]
    roles = [(role, getattr(design.roles, role)) for kind in ROLE_KINDS.values() for role in kind]
    conditions = [
        f"{name} ({hz:g} Hz)" if hz and name.replace(" ", "") != f"{hz:g}Hz" else name
        for name, hz in design.flicker_hz.items()
    ]
    facts = {
        "Subjects": ", ".join(f"{len(cohort.members(group))} {group}" for group in cohort.groups),
        "Conditions": ", ".join(conditions),
        "Sampling rate": f"{results[0].attrs['sampling_rate']:g} Hz",
        "Sensors measured": str(
            max(result.sizes.get("sensor", 0) for result in results) or "pairs only"
        ),
        "Roles in the papers": "; ".join(f"{role}: {name}" for role, name in roles if name)
        or "none",
    }
    if len(cohort.groups) > 1 and not design.roles.controls:
        facts["Compared with"] = f"{cohort.controls}, the largest group; set `roles` to choose"
    return facts


def write_report(cohort: Cohort, options: Preparation, page: Path, summary: Path) -> None:
    design, study = cohort.design, cohort.design.name
    sections = [_topic(study, name, measures.TITLES[name]) for name in design.measures]
    claims = _claims(study)
    shared = {
        "study": study,
        "description": design.description,
        "simulated": cohort.simulated,
        "verdicts": Counter(claim["verdict"] for claim in claims),
    }
    write_page(
        page,
        "study.html",
        **shared,
        folder=slug(study),
        facts=_facts(cohort),
        claims=claims,
        margins=dict(design.statistics.margins),
        markers=_topic(study, "markers", "Markers compared"),
        sections=sections,
        quality=_topic(study, "quality", "Quality control"),
        cases={case: slug(case) for case in cohort.cases},
        methods=methods_paragraphs(cohort, options),
        versions=versions(),
        digests={name: cohort.result(name).attrs["code_digest"] for name in design.measures},
    )
    published = [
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
    write_text(summary, json.dumps(shared | {"published": published}, ensure_ascii=False, indent=1))


def write_index(page: Path) -> None:
    """Link every study that has a report here, whichever run made it."""
    summaries = sorted(page.parent.glob("*/summary.json"))
    studies = [
        json.loads(path.read_text("utf-8")) | {"folder": path.parent.name} for path in summaries
    ]
    figures: dict[str, dict[int, list[Any]]] = {paper: {} for paper in PAPERS.values()}
    for study in studies:
        for figure in study["published"]:
            figures[figure["paper"]].setdefault(figure["number"], []).append((study, figure))
    write_page(page, "index.html", studies=studies, figures=figures, simulated=False)
