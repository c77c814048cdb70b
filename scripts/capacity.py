from slotmesh.study.job import running

with running(snakemake) as job:
    from slotmesh.study.planning import write_capacity

    write_capacity(job)
