from slotmesh.files.output import read_stored, write_table
from slotmesh.paper.rings import outer_ring_table
from slotmesh.paper.tsch_sim import read_runs
from slotmesh.study.job import running

with running(snakemake) as job:
    nodes, runs = read_stored(job.input.nodes, "study_nodes"), read_runs(job.settings["tsch_sim"])
    write_table(outer_ring_table(nodes, runs, job.settings["delay_offset_s"]), job.output.ring, "outer_ring")
