from slotmesh.study.job import running

with running(snakemake) as job:
    from slotmesh.study.report import write_page

    write_page(job)
