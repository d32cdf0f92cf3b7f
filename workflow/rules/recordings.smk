rule simulate:
    """Write a simulated subject's recordings."""
    output:
        directory("results/{study}/simulated/{subject}"),
    log:
        "results/{study}/logs/simulate/{subject}.log",
    resources:
        mem_mb=memory(0, base=1800),
        runtime=runtime(1),
    params:
        subject=plan.simulation,
        code=plan.code("simulate"),
    run:
        launch(locals())


rule download:
    """Fetch a subject's recordings, and check their checksums."""
    output:
        directory("results/{study}/downloads/{subject}"),
    log:
        "results/{study}/logs/download/{subject}.log",
    localrule: True  # compute nodes often have no network
    resources:
        mem_mb=memory(0),
        runtime=runtime(1),
    params:
        files=plan.downloads,
        code=plan.code("download"),
    run:
        # Not a param: where the same bytes came from is no reason to rerun.
        launch(locals(), local_copy=plan.local_copy)


rule check:
    """Look into a study's downloaded recordings, as is done for all others before a run."""
    input:
        plan.all_downloads,
    output:
        touch("results/{study}/downloads.checked"),
    log:
        "results/{study}/logs/check.log",
    resources:
        mem_mb=memory(0, base=1800),
        runtime=runtime(1),
    params:
        design=plan.design("description", "figures"),
        preparation=plan.preparation,
        code=plan.code("check"),
    run:
        launch(locals(), study=plan.study_file(wildcards))


rule count:
    """Count the trials that a subject would keep, for `equalise_trials: true`."""
    input:
        plan.recordings,
    output:
        "results/{study}/subjects/{subject}/trials.json",
    log:
        "results/{study}/logs/count/{subject}.log",
    resources:
        mem_mb=memory(4, most=4000),
        runtime=runtime(1),
    params:
        plan=plan.subject_plan,
        stamps=plan.stamps,
        code=plan.code("count"),
    run:
        launch(locals())


rule prepare:
    """Cut, clean and label a subject's trials."""
    input:
        plan.recordings,
        plan.counts,
    output:
        "results/{study}/subjects/{subject}/signal.nc",
    log:
        "results/{study}/logs/prepare/{subject}.log",
    resources:
        mem_mb=memory(4, most=4000),
        runtime=runtime(1),
    params:
        plan=plan.subject_plan,
        stamps=plan.stamps,
        code=plan.code("prepare"),
    run:
        launch(locals())
