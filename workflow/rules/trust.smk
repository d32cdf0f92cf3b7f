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
    resources:
        mem_mb=memory(0),
        runtime=runtime(0.1),
    params:
        design=plan.design("description", "figures"),
        code=plan.code("manifest"),
    run:
        launch(locals())


rule verify:
    """Compare the tables with reference tables, and name what differs."""
    input:
        plan.all_tables(),
    log:
        "results/logs/verify.log",
    localrule: True
    resources:
        mem_mb=memory(0),
        runtime=runtime(1),
    params:
        studies=" ".join(plan.studies),
        reference=plan.reference,
        code=plan.code("verify"),
    run:
        launch(locals())
