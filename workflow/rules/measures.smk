rule measure:
    """Take any measure on one subject."""
    input:
        signal="results/{study}/subjects/{subject}/signal.nc",
    output:
        directory("results/{study}/subjects/{subject}/{measure}"),
    log:
        "results/{study}/logs/{measure}/{subject}.log",
    priority: 2  # before the quality figures, for which nothing but the page waits
    conda:
        "../../envs/jobs.yaml"
    threads: threads(workflow, plan.measure_jobs())  # for dask
    resources:
        mem_mb=memory_for_trials(plan.in_blocks),
        runtime=runtime(),
    params:
        options=plan.measure_options,
        files=plan.measure_files,
        # Snakemake does not track a param that takes `output`. `code` follows the file's content.
        function=lambda w, output: plan.function_file(w),
        code=plan.measure_code,
    script:
        "../../scripts/measure.py"


rule collect:
    """Join a measure's job outputs, as means over trials."""
    input:
        job_outputs=plan.job_outputs,
        checked=plan.checked,
    output:
        "results/{study}/{measure}.nc",
    log:
        "results/{study}/logs/collect/{measure}.log",
    priority: 1  # it is long, and every table waits for it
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
