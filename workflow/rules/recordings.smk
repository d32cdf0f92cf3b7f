rule simulate:
    """Write a simulated subject's recordings."""
    output:
        directory("results/{study}/simulated/{subject}"),
    log:
        "results/{study}/logs/simulate/{subject}.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(0, base=1800),
        runtime=runtime(1),
    params:
        subject=plan.simulation,
        code=plan.code("simulate"),
    script:
        "../../scripts/simulate.py"


rule download:
    """Fetch a subject's recordings, and check their checksums."""
    output:
        directory("results/{study}/downloads/{subject}"),
    log:
        "results/{study}/logs/download/{subject}.log",
    localrule: True  # compute nodes often have no network
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(0),
        runtime=runtime(1),
    params:
        files=plan.downloads,
        code=plan.code("download"),
    script:
        "../../scripts/download.py"


rule prepare:
    """Cut, clean and label a subject's trials."""
    input:
        plan.recordings,
    output:
        "results/{study}/subjects/{subject}/signal.nc",
    log:
        "results/{study}/logs/prepare/{subject}.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(4, most=4000),
        runtime=runtime(1),
    params:
        plan=plan.subject_plan,
        stamps=plan.stamps,
        code=plan.code("prepare"),
    script:
        "../../scripts/prepare.py"
