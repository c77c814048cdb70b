from slotmesh.study.job import running

with running(snakemake) as job:
    from slotmesh.study.topology import write_topology

    write_topology(job)
