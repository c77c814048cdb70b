"""The job that writes a case's firmware."""

from slotmesh.api.exporting import export
from slotmesh.files.stored import load_network, load_schedule
from slotmesh.study.job import Job


def write_firmware(job: Job) -> None:
    settings = job.settings
    network = load_network(job.input.nodes, job.input.links) if hasattr(job.input, "links") else None
    export(
        load_schedule(job.input.cells),
        job.output.folder,
        **settings["export"],
        **settings["conditions"],
        encoding=settings["encoding"],
        network=network,
        # The job that made the schedule has refused the nodes that may not be left out.
        drop_unreachable=True,
    )
