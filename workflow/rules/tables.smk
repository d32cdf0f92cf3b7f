rule tables:
    """Write a topic's tables: a measure's, the markers' or quality control's."""
    input:
        results=plan.results,
        job_outputs=plan.job_outputs,
        signals=plan.signals,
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
        "../../envs/jobs.yaml"
    resources:
        mem_mb=memory(3, most=1200),
        runtime=runtime(1),
    params:
        design=plan.design_for_tables,
        code=plan.code("tables"),
    script:
        "../../scripts/tables.py"


rule claims:
    """Give each published claim its verdict."""
    input:
        results=plan.results,
        job_outputs=plan.trials_of_a_few,
        signals=plan.signals,
    output:
        claims=report(
            "results/{study}/tables/claims.tsv",
            caption="../report/claims.rst",
            category="{study}",
            subcategory="verdicts",
            labels={"kind": "table", "name": "claims"},
        ),
        subclaims="results/{study}/tables/claim_parts.tsv",
        tested_values="results/{study}/tables/claim_values.tsv",
        balance="results/{study}/tables/balance.tsv",
    log:
        "results/{study}/logs/claims.log",
    conda:
        "../../envs/jobs.yaml"
    resources:
        mem_mb=memory(3, most=1200),
        runtime=runtime(1),
    params:
        design=plan.design_for_tables,
        cells=plan.sheet_cells,
        code=plan.code("claims"),
    script:
        "../../scripts/claims.py"


rule hypotheses:
    """Give each of the study's own hypotheses its verdict, and draw the values that it tested."""
    input:
        results=plan.results,
        job_outputs=plan.trials_asked_of,
        balance="results/{study}/tables/balance.tsv",
    output:
        figures=report(
            directory("reports/{study}/hypotheses"),
            patterns=["{name}.png"],
            caption="../report/figure.rst",
            category="{study}",
            subcategory="verdicts",
            labels={"kind": "figure", "name": "{name}"},
        ),
        hypotheses="results/{study}/tables/hypotheses.tsv",
        clusters="results/{study}/tables/clusters.tsv",
        subjects="results/{study}/tables/subjects.tsv",
        columns="results/{study}/tables/subjects.json",
    log:
        "results/{study}/logs/hypotheses.log",
    conda:
        "../../envs/jobs.yaml"
    resources:
        mem_mb=memory(3, most=1200),
        runtime=runtime(1),
    params:
        design=plan.design_for_hypotheses,
        cells=plan.sheet_cells,
        code=plan.code("hypotheses"),
    script:
        "../../scripts/hypotheses.py"


rule prediction:
    """Ask how well the measures tell two groups apart, in subjects that a model has not seen."""
    input:
        results=plan.results,
        balance="results/{study}/tables/balance.tsv",
    output:
        shown=report(
            directory("reports/{study}/prediction"),
            patterns=["figures/{name}.png"],
            caption="../report/figure.rst",
            category="{study}",
            subcategory="prediction",
            labels={"kind": "figure", "name": "{name}"},
        ),
        models="results/{study}/tables/prediction.tsv",
        scores="results/{study}/tables/prediction_scores.tsv",
    log:
        "results/{study}/logs/prediction.log",
    conda:
        "../../envs/jobs.yaml"
    resources:
        mem_mb=memory(3, most=1200),
        runtime=runtime(1),
    params:
        design=plan.design_for_prediction,
        code=plan.code("prediction"),
    script:
        "../../scripts/prediction.py"


rule photosensitivity:
    """List each subject's marked PPRs, their range of frequencies, and its response to trains."""
    input:
        results=plan.results,
        signals=plan.signals,
        trains=plan.trains,
    output:
        ranges="results/{study}/tables/photosensitivity.tsv",
        pprs="results/{study}/tables/pprs.tsv",
        driving="results/{study}/tables/train_driving.tsv",
    log:
        "results/{study}/logs/photosensitivity.log",
    conda:
        "../../envs/jobs.yaml"
    resources:
        mem_mb=memory(1, most=1200),
        runtime=runtime(1),
    params:
        design=plan.design_for_tables,
        code=plan.code("photosensitivity"),
    script:
        "../../scripts/photosensitivity.py"


rule cases:
    """Compare each case's markers with the controls'."""
    input:
        results=plan.results,
        photosensitivity="results/{study}/tables/photosensitivity.tsv",
    output:
        "results/{study}/cases.tsv",
    log:
        "results/{study}/logs/cases.log",
    conda:
        "../../envs/jobs.yaml"
    resources:
        mem_mb=memory(3, most=1200),
        runtime=runtime(1),
    params:
        design=plan.design_for_tables,
        code=plan.code("cases"),
    script:
        "../../scripts/cases.py"
