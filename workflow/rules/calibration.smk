from photic.workflow.calibration import BATCHES, CALIBRATED, CalibrationPlan

calibration = CalibrationPlan(plan)


rule calibration:
    """Measure each family of tests' false-positive rate and power."""
    input:
        calibration.pages(),
    localrule: True


rule relabel:
    """Count each family's false positives on a study's own signals."""
    input:
        plan.results,
    output:
        rates="results/{study}/calibration.tsv",
        page="reports/{study}/calibration.html",
        figure=multiext("reports/{study}/calibration", ".png", ".pdf"),
    log:
        "results/{study}/logs/relabel.log",
    resources:
        mem_mb=memory(3, most=1200),
        runtime=runtime(1, minutes=20),
    params:
        design=plan.design("description", "figures"),
        relabellings=str(plan.config.calibration.null_cohorts),
        code=plan.code("relabel"),
    run:
        launch(locals())


rule calibrate:
    """Put a batch of small simulated cohorts through the analysis."""
    output:
        "results/calibration/batches/{model}-{batch}.tsv",
    log:
        "results/logs/calibrate/{model}-{batch}.log",
    resources:
        mem_mb=memory(0),
        runtime=runtime(1, minutes=60),
    params:
        cohorts=calibration.cohorts,
        code=plan.code("calibrate"),
    run:
        launch(locals())


rule calibration_page:
    """Sum the batches into rates with intervals."""
    input:
        expand(
            "results/calibration/batches/{model}-{batch}.tsv",
            model=CALIBRATED,
            batch=range(BATCHES),
        ),
    output:
        rates="results/calibration/rates.tsv",
        contradictions="results/calibration/contradictions.tsv",
        page="reports/calibration/rates.html",
        figure=multiext("reports/calibration/rates", ".png", ".pdf"),
    log:
        "results/logs/calibration_page.log",
    resources:
        mem_mb=memory(0),
        runtime=runtime(1),
    params:
        code=plan.code("calibration_page"),
    run:
        launch(locals())
