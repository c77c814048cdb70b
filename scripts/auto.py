from slotmesh.study.job import running

with running(snakemake) as job:
    from slotmesh.study.auto import write_best_figures

    write_best_figures(job)
