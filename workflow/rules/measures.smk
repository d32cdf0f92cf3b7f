rule measure:
    """Take any measure on one subject, in one condition or in all."""
    input:
        "results/{study}/subjects/{subject}/signal.nc",
    output:
        "results/{study}/subjects/{subject}/{measure}/{condition}.nc",
    log:
        "results/{study}/logs/{measure}/{subject}/{condition}.log",
    conda:
        "../../envs/jobs.yaml"
    threads: 1  # for dask; raise it with --set-threads measure=4
    resources:
        mem_mb=memory(4),
        runtime=runtime(),
    params:
        options=plan.measure_options,
        condition=plan.condition,
        code=plan.code("measure"),
    script:
        "../../scripts/measure.py"


rule collect:
    """Join a measure's job outputs, as means over trials."""
    input:
        plan.job_outputs,
        plan.checked,
    output:
        "results/{study}/{measure}.nc",
    log:
        "results/{study}/logs/collect/{measure}.log",
    conda:
        "../../envs/jobs.yaml"
    resources:
        mem_mb=memory(3, most=1200),
        runtime=runtime(1),
    params:
        design=plan.design_for_collection,
        preparation=plan.preparation,
        code=plan.code("collect"),
    script:
        "../../scripts/collect.py"
