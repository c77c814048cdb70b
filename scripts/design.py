from slotmesh.study.job import running

with running(snakemake) as job:
    from slotmesh.study.design import write_design

    write_design(job)
