rule table:
    """Gather a study's results: a row a source, and a summary with a row a load."""
    input:
        results=study_files("node_places"),
    output:
        nodes=["results/{study}/nodes.parquet", "results/{study}/nodes.csv"],
        summary=[
            "results/{study}/summary.parquet",
            report("results/{study}/summary.csv", caption="../report/summary.rst", category="{study}"),
        ],
    log:
        "logs/{study}/table.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        settings=study_settings("table"),
    script:
        "../../scripts/table.py"


rule answers:
    """Gather a study's capacities and smallest queues."""
    input:
        answers=study_files("answer_places"),
    output:
        planning=[
            "results/{study}/planning.parquet",
            report("results/{study}/planning.csv", caption="../report/planning.rst", category="{study}"),
        ],
    log:
        "logs/{study}/answers.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        settings=study_settings("answers"),
    script:
        "../../scripts/answers.py"


rule page:
    """Write the study's self-contained HTML report, and save its figures as files."""
    input:
        results=study_files("reported_places"),
        warnings=study_files("warning_places"),
        summary="results/{study}/summary.parquet",
    output:
        page=report("results/{study}/report.html", caption="../report/page.rst", category="{study}"),
        figures=report(
            directory("results/{study}/figures"),
            patterns=["{name}.png"],
            caption="../report/figures.rst",
            category="{study}",
        ),
    log:
        "logs/{study}/report.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        settings=study_settings("report", CONFIG.figures),
    script:
        "../../scripts/report.py"
