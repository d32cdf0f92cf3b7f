rule manifest:
    """List the checksums of a study's inputs and results, and what is no longer part of it."""
    input:
        signals=plan.signals,
        results=plan.results,
        tables=plan.tables,
        answers=plan.answers,
        cases="results/{study}/cases.tsv",
    output:
        "results/{study}/manifest.json",
    log:
        "results/{study}/logs/manifest.log",
    localrule: True
    conda:
        "../../envs/jobs.yaml"
    resources:
        mem_mb=memory(0),
        runtime=runtime(0.1),
    params:
        design=plan.design_for_tables,
        leftovers=plan.leftovers,
        code=plan.code("manifest"),
    script:
        "../../scripts/manifest.py"


rule verify:
    """Compare the tables with reference tables, and name what differs."""
    input:
        [study.tables() + study.answers() for study in plan.studies.values()],
    log:
        "results/logs/verify.log",
    localrule: True
    conda:
        "../../envs/jobs.yaml"
    resources:
        mem_mb=memory(0),
        runtime=runtime(1),
    params:
        reference=plan.reference,
        code=plan.code("verify"),
    script:
        "../../scripts/verify.py"
