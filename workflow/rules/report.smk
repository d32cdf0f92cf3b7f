rule tables:
    """Write a topic's tables: a measure's, the markers' or quality control's."""
    input:
        plan.results,
    output:
        report(
            directory("results/{study}/tables/{topic}"),
            patterns=["{name}.tsv"],
            caption="../report/table.rst",
            category="{study}",
            subcategory="{topic}",
            labels={"kind": "table", "name": "{name}"},
        ),
    log:
        "results/{study}/logs/tables/{topic}.log",
    resources:
        mem_mb=memory(3, most=1200),
        runtime=runtime(1),
    params:
        design=plan.design("description", "figures"),
        code=plan.code("tables"),
    run:
        launch(locals())


rule photosensitivity:
    """Find the lowest and highest frequency at which each subject has a marked PPR."""
    input:
        plan.results,
    output:
        "results/{study}/tables/photosensitivity.tsv",
    log:
        "results/{study}/logs/photosensitivity.log",
    resources:
        mem_mb=memory(1, most=1200),
        runtime=runtime(1),
    params:
        design=plan.design("description", "figures"),
        code=plan.code("photosensitivity"),
    run:
        launch(locals())


rule figures:
    """Draw a topic's figures, as PDF and PNG."""
    input:
        plan.results,
        branch(lambda w: w.topic == "markers", "results/{study}/tables/markers"),
    output:
        report(
            directory("reports/{study}/figures/{topic}"),
            patterns=["{name}.png"],
            caption="../report/figure.rst",
            category="{study}",
            subcategory="{topic}",
            labels={"kind": "figure", "name": "{name}"},
        ),
    log:
        "results/{study}/logs/figures/{topic}.log",
    resources:
        mem_mb=memory(3, most=1200),
        runtime=runtime(1),
    params:
        design=plan.design("description"),
        code=plan.code("figures"),
    run:
        launch(locals())


rule study_page:
    """Write a study's report, and a page for each case."""
    input:
        plan.results,
        plan.tables,
        plan.figures,
    output:
        page="reports/{study}/index.html",
        summary="reports/{study}/summary.json",
        picture=report(
            directory("reports/{study}/claims"),
            patterns=["{name}.png"],
            caption="../report/claims_picture.rst",
            category="{study}",
            subcategory="verdicts",
            labels={"kind": "figure", "name": "{name}"},
        ),
        cases=directory("reports/{study}/cases"),
    log:
        "results/{study}/logs/study_page.log",
    resources:
        mem_mb=memory(3, most=1200),
        runtime=runtime(1),
    params:
        design=plan.design(),
        preparation=plan.preparation,
        code=plan.code("study_page"),
    run:
        launch(locals())


rule index_page:
    """Show the studies side by side, and link each published figure to ours."""
    input:
        plan.for_each_study("reports/{study}/summary.json"),
    output:
        "reports/index.html",
    log:
        "results/logs/index_page.log",
    localrule: True
    resources:
        mem_mb=memory(0),
        runtime=runtime(1),
    params:
        code=plan.code("index_page"),
    run:
        launch(locals())
