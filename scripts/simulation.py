from slotmesh.study.job import running

with running(snakemake) as job:
    from slotmesh.study.simulation import write_simulation

    write_simulation(job)
