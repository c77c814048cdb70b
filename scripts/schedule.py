from slotmesh.study.job import running

with running(snakemake) as job:
    from slotmesh.study.schedule import write_cells

    write_cells(job)
