rule claims:
    """Give each published claim its verdict."""
    input:
        plan.results,
    output:
        claims=report(
            "results/{study}/tables/claims.tsv",
            caption="../report/claims.rst",
            category="{study}",
            subcategory="verdicts",
            labels={"kind": "table", "name": "claims"},
        ),
        subclaims="results/{study}/tables/claim_parts.tsv",
        balance="results/{study}/tables/balance.tsv",
    log:
        "results/{study}/logs/claims.log",
    resources:
        mem_mb=memory(3, most=1200),
        runtime=runtime(1),
    params:
        design=plan.design("description", "figures"),
        code=plan.code("claims"),
    run:
        launch(locals())
