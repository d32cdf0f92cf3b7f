NOT_FOR_COLLECTION = (
    "description",
    "figures",
    "statistics",
    "roles",
    "regions",
    "covariates",
    "extension",
)


rule measure:
    """Take any measure on one subject, in one condition or in all."""
    input:
        "results/{study}/subjects/{subject}/signal.nc",
    output:
        "results/{study}/subjects/{subject}/{measure}/{condition}.nc",
    log:
        "results/{study}/logs/{measure}/{subject}/{condition}.log",
    threads: 1  # for dask; raise it with --set-threads measure=4
    resources:
        mem_mb=memory(4),
        runtime=runtime(),
    params:
        options=plan.measure_options,
        condition=plan.condition,
        code=plan.code("measure"),
    run:
        launch(locals())


rule collect:
    """Join a measure's parts, as means over trials."""
    input:
        plan.parts,
        plan.checked,
    output:
        "results/{study}/{measure}.nc",
    log:
        "results/{study}/logs/collect/{measure}.log",
    resources:
        mem_mb=memory(3, most=1200),
        runtime=runtime(1),
    params:
        design=plan.design(*NOT_FOR_COLLECTION),
        preparation=plan.preparation,
        code=plan.code("collect"),
    run:
        launch(locals())
