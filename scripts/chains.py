from slotmesh.study.job import running

with running(snakemake) as job:
    from slotmesh.study.chains import write_chains

    write_chains(job)
