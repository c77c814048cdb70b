from slotmesh.study.job import running

with running(snakemake) as job:
    from slotmesh.study.multihop import write_prediction

    write_prediction(job)
