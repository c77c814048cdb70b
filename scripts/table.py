from slotmesh.study.job import running

with running(snakemake) as job:
    from slotmesh.study.table import write_tables

    write_tables(job)
