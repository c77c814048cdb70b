rule export:
    """Write C source that makes Contiki-NG run the schedule."""
    input:
        unpack(schedule_files),
    output:
        folder=directory("results/{study}/{network}/{schedule}/K{queue_size}/firmware"),
    log:
        "logs/{study}/{network}/{schedule}/K{queue_size}/export.log",
    group:
        group_if_small
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory_for("schedule"),
        runtime=runtime_for("schedule"),
    params:
        settings=case_settings("export"),
    script:
        "../../scripts/export.py"
