from photic.workflow import calibration


rule robustness:
    """Show the main contrasts under the choices that the papers leave open."""
    input:
        rules.all.input,
        plan.for_each_study("reports/{study}/robustness.html"),
    localrule: True


rule specifications:
    """Repeat a measure's main contrast under each choice."""
    input:
        signals=plan.signals,
        results=plan.results,
    output:
        table="results/{study}/robustness/{measure}.tsv",
        figures=directory("reports/{study}/robustness/{measure}"),
    log:
        "results/{study}/logs/specifications/{measure}.log",
    conda:
        "../../envs/jobs.yaml"
    resources:
        mem_mb=memory(1, most=1200),
        runtime=runtime(60),
    params:
        design=plan.design_for_figures,
        code=plan.code("specifications"),
    script:
        "../../scripts/specifications.py"


rule robustness_page:
    """Write the page of a study's specification curves."""
    input:
        results=plan.results,
        tables=plan.specifications("results/{study}/robustness/{measure}.tsv"),
        figures=plan.specifications("reports/{study}/robustness/{measure}"),
    output:
        "reports/{study}/robustness.html",
    log:
        "results/{study}/logs/robustness_page.log",
    conda:
        "../../envs/jobs.yaml"
    resources:
        mem_mb=memory(1, most=1200),
        runtime=runtime(1),
    params:
        design=plan.design_for_tables,
        digest=plan.study_digest,
        code=plan.code("robustness_page"),
    script:
        "../../scripts/robustness_page.py"


rule calibration:
    """Measure each family of tests' false-positive rate and power."""
    input:
        rules.all.input,
        [plan.calibration_page(study) for study in plan.studies],
    localrule: True


rule relabel:
    """Count each family's false positives on a study's own signals."""
    input:
        results=plan.results,
        job_outputs=plan.trials_of_a_few,
    output:
        rates="results/{study}/calibration.tsv",
        page="reports/{study}/calibration.html",
        figure=multiext("reports/{study}/calibration", ".png", ".pdf", ".tsv"),
    log:
        "results/{study}/logs/relabel.log",
    conda:
        "../../envs/jobs.yaml"
    resources:
        mem_mb=memory(3, most=1200),
        runtime=runtime(1, minutes=20),
    params:
        design=plan.design_for_hypotheses,
        relabellings=plan.config.calibration.null_cohorts,
        digest=plan.relabelling_digest,
        code=plan.code("relabel"),
    script:
        "../../scripts/relabel.py"


rule calibrate:
    """Put a batch of small simulated cohorts through the analysis."""
    output:
        "results/calibration/batches/{model}-{batch}.tsv",
    log:
        "results/logs/calibrate/{model}-{batch}.log",
    conda:
        "../../envs/jobs.yaml"
    resources:
        mem_mb=memory(0),
        runtime=runtime(1, minutes=60),
    params:
        cohorts=lambda w: calibration.cohorts(plan.config.calibration, int(w.batch)),
        code=plan.code("calibrate"),
    script:
        "../../scripts/calibrate.py"


rule calibration_page:
    """Sum the batches into rates with intervals."""
    input:
        expand(
            "results/calibration/batches/{model}-{batch}.tsv",
            model=calibration.MODELS,
            batch=range(calibration.BATCHES),
        ),
    output:
        rates="results/calibration/rates.tsv",
        contradictions="results/calibration/contradictions.tsv",
        page="reports/calibration/rates.html",
        figure=multiext("reports/calibration/rates", ".png", ".pdf", ".tsv"),
    log:
        "results/logs/calibration_page.log",
    conda:
        "../../envs/jobs.yaml"
    resources:
        mem_mb=memory(0),
        runtime=runtime(1),
    params:
        digest=plan.calibration_digest,
        code=plan.code("calibration_page"),
    script:
        "../../scripts/calibration_page.py"
