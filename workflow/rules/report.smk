rule figures:
    """Draw a topic's figures, as PDF and PNG."""
    input:
        plan.results,
        plan.job_outputs,
        plan.signals,
        markers=branch(lambda w: w.topic == "markers", "results/{study}/tables/markers"),
    output:
        report(
            directory("reports/{study}/figures/{topic}"),
            patterns=["{name}.png"],
            caption="../report/figure.rst",
            category="{study}",
            subcategory="{topic}",
            labels={"kind": "figure", "name": "{name}"},
        ),
    log:
        "results/{study}/logs/figures/{topic}.log",
    conda:
        "../../envs/jobs.yaml"
    resources:
        mem_mb=memory(3, most=1200),
        runtime=runtime(1),
    params:
        design=plan.design_for_figures,
        code=plan.code("figures"),
    script:
        "../../scripts/figures.py"


rule case_page:
    """Write a page for each case."""
    input:
        plan.results,
        plan.signals,
        tables=plan.tables,
        cases="results/{study}/cases.tsv",
        excerpts=plan.excerpts,
        trains=plan.trains,
    output:
        directory("reports/{study}/cases"),
    log:
        "results/{study}/logs/case_page.log",
    conda:
        "../../envs/jobs.yaml"
    resources:
        mem_mb=memory(3, most=1200),
        runtime=runtime(1),
    params:
        design=plan.design_for_figures,
        code=plan.code("case_page"),
    script:
        "../../scripts/case_page.py"


rule study_page:
    """Write a study's report."""
    input:
        plan.results,
        "results/{study}/manifest.json",
        tables=plan.tables,
        answers=plan.answers,
        figures=plan.figures,
        hypotheses="reports/{study}/hypotheses",
        cases="reports/{study}/cases",
        optional_pages=plan.optional_pages,
        calibration=plan.calibration_rates,
    output:
        page="reports/{study}/index.html",
        summary="reports/{study}/summary.json",
        picture=report(
            directory("reports/{study}/claims"),
            patterns=["{name}.png"],
            caption="../report/claims_picture.rst",
            category="{study}",
            subcategory="verdicts",
            labels={"kind": "figure", "name": "{name}"},
        ),
    log:
        "results/{study}/logs/study_page.log",
    conda:
        "../../envs/jobs.yaml"
    resources:
        mem_mb=memory(3, most=1200),
        runtime=runtime(1),
    params:
        design=plan.design_for_pages,
        preparation=plan.preparation,
        code=plan.code("study_page"),
    script:
        "../../scripts/study_page.py"


rule index_page:
    """Show the studies side by side, and link each published figure to ours."""
    input:
        plan.for_each_study("reports/{study}/index.html"),
        summaries=plan.summaries,
    output:
        "reports/index.html",
    log:
        "results/logs/index_page.log",
    localrule: True
    conda:
        "../../envs/jobs.yaml"
    resources:
        mem_mb=memory(0),
        runtime=runtime(1),
    params:
        code=plan.code("index_page"),
    script:
        "../../scripts/index_page.py"


# The rule's output shows where a module's prefix has moved the results.
plan.root = Path(rules.index_page.output[0]).parents[1]
