from slotmesh.study.job import running

with running(snakemake) as job:
    from slotmesh.study.planning import write_smallest_queue

    write_smallest_queue(job)
