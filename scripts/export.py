from slotmesh.study.job import running

with running(snakemake) as job:
    from slotmesh.study.export import write_firmware

    write_firmware(job)
