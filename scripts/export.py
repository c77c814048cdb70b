from slotmesh.study.export import write_firmware
from slotmesh.study.job import running

with running(snakemake) as job:
    write_firmware(job)
