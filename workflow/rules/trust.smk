rule manifest:
    """List the checksums of a study's inputs and results."""
    input:
        plan.signals,
        plan.results,
        plan.tables,
    output:
        "results/{study}/manifest.json",
    log:
        "results/{study}/logs/manifest.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(0),
        runtime=runtime(0.1),
    params:
        design=plan.design("description", "figures"),
        code=plan.code("manifest"),
    script:
        "../../scripts/manifest.py"


rule verify:
    """Compare the tables with reference tables, and name what differs."""
    input:
        plan.all_tables(),
    log:
        "results/logs/verify.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(0),
        runtime=runtime(1),
    params:
        studies=list(plan.studies),
        reference=plan.config.reference or str(REPOSITORY / "config" / "reference"),
        code=plan.code("verify"),
    script:
        "../../scripts/verify.py"


rule robustness:
    """Show the main contrasts under the choices that the papers leave open."""
    input:
        plan.for_each_study("reports/{study}/robustness.html"),
    localrule: True


rule specifications:
    """Repeat a measure's main contrast under each choice."""
    input:
        plan.signals,
        "results/{study}/{measure}.nc",
    output:
        table="results/{study}/robustness/{measure}.tsv",
        figures=directory("reports/{study}/robustness/{measure}"),
    log:
        "results/{study}/logs/specifications/{measure}.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(1, most=1200),
        runtime=runtime(60),
    params:
        design=plan.design("description"),
        code=plan.code("specifications"),
    script:
        "../../scripts/specifications.py"


rule robustness_page:
    """Write the page of a study's specification curves."""
    input:
        plan.results,
        curves=plan.specifications,
    output:
        "reports/{study}/robustness.html",
    log:
        "results/{study}/logs/robustness_page.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(1, most=1200),
        runtime=runtime(1),
    params:
        design=plan.design(),
        code=plan.code("robustness_page"),
    script:
        "../../scripts/robustness_page.py"


rule calibration:
    """Measure each family of tests' false-positive rate and power."""
    input:
        "reports/calibration/rates.html",
    localrule: True


rule calibrate:
    """Put a batch of small simulated cohorts through the analysis."""
    output:
        "results/calibration/batches/{model}-{batch}.tsv",
    log:
        "results/logs/calibrate/{model}-{batch}.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(0),
        runtime=runtime(1, minutes=60),
    params:
        cohorts=plan.calibration_cohorts,
        code=plan.code("calibrate"),
    script:
        "../../scripts/calibrate.py"


rule calibration_page:
    """Sum the batches into rates with intervals."""
    input:
        expand(
            "results/calibration/batches/{model}-{batch}.tsv",
            model=CALIBRATED,
            batch=range(CALIBRATION_BATCHES),
        ),
    output:
        rates="results/calibration/rates.tsv",
        contradictions="results/calibration/contradictions.tsv",
        page="reports/calibration/rates.html",
        figure=multiext("reports/calibration/rates", ".png", ".pdf"),
    log:
        "results/logs/calibration_page.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(0),
        runtime=runtime(1),
    params:
        code=plan.code("calibration_page"),
    script:
        "../../scripts/calibration_page.py"
