rule figures:
    """Draw a topic's figures, as PDF and PNG."""
    input:
        results=plan.results_for_figures,
        job_outputs=plan.job_outputs,
        signals=plan.signals,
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


rule paper_figure:
    """Draw one of the papers' figures, with the numbers that it shows."""
    input:
        unpack(plan.figure_inputs),
    output:
        pdf="reports/{study}/papers/{paper}/figure{number}.pdf",
        png=report(
            "reports/{study}/papers/{paper}/figure{number}.png",
            caption="../report/paper_figure.rst",
            category="{study}",
            subcategory="{paper}",
            labels={"kind": "figure", "name": "figure {number}"},
        ),
        numbers="reports/{study}/papers/{paper}/figure{number}.tsv",
        caption="reports/{study}/papers/{paper}/figure{number}.json",
    log:
        "results/{study}/logs/papers/{paper}{number}.log",
    wildcard_constraints:
        paper="[a-z]+",
        number="[1-9][0-9]*",
    conda:
        "../../envs/jobs.yaml"
    resources:
        mem_mb=memory(3, most=1200),
        runtime=runtime(1),
    params:
        design=plan.design_for_figures,
        # Snakemake does not track a param that takes `output`.
        asked_for=lambda w, output: plan.is_target(output),
        code=plan.code("paper_figure"),
    script:
        "../../scripts/paper_figure.py"


rule claim_figures:
    """Draw, for each published claim, the values that it tested and what decided it."""
    input:
        results=plan.results,
        job_outputs=plan.trials_of_a_few,
    output:
        report(
            directory("reports/{study}/claims"),
            patterns=["{name}.png"],
            caption="../report/figure.rst",
            category="{study}",
            subcategory="verdicts",
            labels={"kind": "figure", "name": "{name}"},
        ),
    log:
        "results/{study}/logs/claim_figures.log",
    conda:
        "../../envs/jobs.yaml"
    resources:
        mem_mb=memory(3, most=1200),
        runtime=runtime(1),
    params:
        design=plan.design_for_figures,
        code=plan.code("claim_figures"),
    script:
        "../../scripts/claim_figures.py"


rule case_page:
    """Write a page for each case."""
    input:
        results=plan.results,
        signals=plan.signals,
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
    """Write a study's report: its front page, those behind it, and copies of what they link to."""
    input:
        results=plan.results,
        signals=plan.signals,
        manifest="results/{study}/manifest.json",
        tables=plan.tables,
        answers=plan.answers,
        columns="results/{study}/tables/subjects.json",
        case_values="results/{study}/cases.tsv",
        figures=plan.figures,
        paper_figures=plan.paper_figures,
        claims="reports/{study}/claims",
        hypotheses="reports/{study}/hypotheses",
        prediction=plan.prediction,
        cases="reports/{study}/cases",
        quality=plan.quality,
        optional_pages=plan.optional_pages,
        calibration=plan.calibration_rates,
    output:
        page="reports/{study}/index.html",
        summary="reports/{study}/summary.json",
        pages=directory("reports/{study}/pages"),
        tables=directory("reports/{study}/tables"),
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
        names_in_decisions=plan.names_in_decisions,
        planting=plan.planting,
        code=plan.code("study_page"),
    script:
        "../../scripts/study_page.py"


rule index_page:
    """Show the studies side by side, and lead to each paper's figures."""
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
