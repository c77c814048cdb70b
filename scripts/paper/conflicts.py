from slotmesh.files.output import write_table
from slotmesh.paper.conflicts import conflict_table
from slotmesh.study.job import running

with running(snakemake) as job:
    write_table(conflict_table(), job.output.conflicts, "conflicts")
