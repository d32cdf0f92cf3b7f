rule tables:
    """Write a topic's tables: a measure's, the markers' or quality control's."""
    input:
        plan.results,
    output:
        report(
            directory("results/{study}/tables/{topic}"),
            patterns=["{name}.tsv"],
            caption="../report/table.rst",
            category="{study}",
            subcategory="{topic}",
            labels={"kind": "table", "name": "{name}"},
        ),
    log:
        "results/{study}/logs/tables/{topic}.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(3, most=1200),
        runtime=runtime(1),
    params:
        design=plan.design("description", "figures"),
        code=plan.code("tables"),
    script:
        "../../scripts/tables.py"


rule figures:
    """Draw a topic's figures, as PDF and PNG."""
    input:
        plan.results,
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
        ENVIRONMENT
    resources:
        mem_mb=memory(3, most=1200),
        runtime=runtime(1),
    params:
        design=plan.design("description"),
        code=plan.code("figures"),
    script:
        "../../scripts/figures.py"


rule claims:
    """Give each published claim its verdict."""
    input:
        plan.results,
    output:
        claims=report(
            "results/{study}/tables/claims.tsv",
            caption="../report/claims.rst",
            category="{study}",
            subcategory="verdicts",
            labels={"kind": "table", "name": "claims"},
        ),
        parts="results/{study}/tables/claim_parts.tsv",
    log:
        "results/{study}/logs/claims.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(3, most=1200),
        runtime=runtime(1),
    params:
        design=plan.design("description", "figures"),
        code=plan.code("claims"),
    script:
        "../../scripts/claims.py"


rule study_page:
    """Write a study's report, and a page for each case."""
    input:
        plan.results,
        plan.tables,
        plan.figures,
    output:
        page="reports/{study}/index.html",
        summary="reports/{study}/summary.json",
        cases=directory("reports/{study}/cases"),
    log:
        "results/{study}/logs/study_page.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(3, most=1200),
        runtime=runtime(1),
    params:
        design=plan.design(),
        preparation=plan.preparation,
        code=plan.code("study_page"),
    script:
        "../../scripts/study_page.py"


rule index_page:
    """Link the studies, and each published figure to ours."""
    input:
        plan.for_each_study("reports/{study}/summary.json"),
    output:
        "reports/index.html",
    log:
        "results/logs/index_page.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(0),
        runtime=runtime(1),
    params:
        code=plan.code("index_page"),
    script:
        "../../scripts/index_page.py"
