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
    resources:
        mem_mb=memory(1, most=1200),
        runtime=runtime(60),
    params:
        design=plan.design("description"),
        code=plan.code("specifications"),
    run:
        launch(locals())


rule robustness_page:
    """Write the page of a study's specification curves."""
    input:
        plan.results,
        plan.specifications,
    output:
        "reports/{study}/robustness.html",
    log:
        "results/{study}/logs/robustness_page.log",
    resources:
        mem_mb=memory(1, most=1200),
        runtime=runtime(1),
    params:
        design=plan.design(),
        code=plan.code("robustness_page"),
    run:
        launch(locals())
