rule multihop:
    """Follow each source's packets through the solved chains to the sink."""
    input:
        unpack(schedule_files),
        unpack(chains_file),
    output:
        nodes="results/{study}/{network}/{schedule}/K{queue_size}/{model}.parquet",
    log:
        "logs/{study}/{network}/{schedule}/K{queue_size}/{model}.log",
    wildcard_constraints:
        model="|".join(defaults.MARKOV_MODELS),
    group:
        group_if_small
    conda:
        ENVIRONMENT
    threads: threads_for("multihop")
    resources:
        mem_mb=memory_for("multihop"),
        runtime=runtime_for("multihop"),
    params:
        settings=case_settings("multihop"),
    script:
        "../../scripts/multihop.py"


rule auto:
    """Use a Markov model where it holds, and simulate where it does not."""
    input:
        unpack(schedule_files),
    output:
        nodes="results/{study}/{network}/{schedule}/K{queue_size}/auto.parquet",
    log:
        "logs/{study}/{network}/{schedule}/K{queue_size}/auto.log",
    group:
        group_if_small
    conda:
        ENVIRONMENT
    threads: threads_for("auto")
    resources:
        mem_mb=memory_for("auto"),
        runtime=runtime_for("auto"),
    params:
        settings=case_settings("auto"),
    script:
        "../../scripts/auto.py"


rule load_curve:
    """Solve a case from light load to overload, for the report's curves."""
    input:
        unpack(schedule_files),
    output:
        nodes="results/{study}/{network}/{schedule}/K{queue_size}/{model}-curve.parquet",
    log:
        "logs/{study}/{network}/{schedule}/K{queue_size}/{model}-curve.log",
    group:
        group_if_small
    conda:
        ENVIRONMENT
    threads: threads_for("load_curve")
    resources:
        mem_mb=memory_for("load_curve"),
        runtime=runtime_for("load_curve"),
    params:
        settings=case_settings("load_curve"),
    script:
        "../../scripts/load_curve.py"
