"""The job that solves every node's chain."""

from slotmesh.chains.network import solve_chains
from slotmesh.chains.table import chains_table
from slotmesh.files.output import write_table
from slotmesh.study.job import Job
from slotmesh.study.loads import loads_of, stacked


def write_chains(job: Job) -> None:
    table = stacked(loads_of(job), lambda load: chains_table(solve_chains(load.scenario)), job.threads)
    write_table(table, job.output.chains, "chains")
