"""`slotmesh schedule` and `check`."""

from pathlib import Path

import click

from slotmesh.cli import options
from slotmesh.cli.command import Command
from slotmesh.cli.options import Values
from slotmesh.cli.terminal import ANSWER_IS_NO, deliver, echo
from slotmesh.conditions import Sizing
from slotmesh.report.text import counted


@click.command(cls=Command)
@options.NETWORK
@options.SCHEDULER
@options.conditions(Sizing, "load")
@options.DSME
@options.OUT
def schedule(network: Values, scheduler: Values, load: Values, dsme: Values, out: Path | None) -> None:
    """Build a schedule for a network: a collision-free one, or a baseline."""
    from slotmesh.cli import inputs

    built, _ = inputs.scheduled(network, scheduler, dsme, inputs.load_keywords(load, network))
    deliver(built.cells, out, "schedule")


@click.command(cls=Command)
@options.CELLS
@options.NETWORK
@options.DSME
def check(cells: Path, network: Values, dsme: Values) -> None:
    """List a schedule's collisions; exit with 1 if it has any.

    Links and interference are checked only against a network.
    """
    from slotmesh.api import reading
    from slotmesh.cli import inputs

    layout = inputs.dsme_if_given(dsme)
    against = inputs.network_if_given(inputs.with_own_network(cells, network))
    violations = reading.check(cells, against, dsme=layout, encoding=network["encoding"])
    for violation in violations:
        echo(violation)
    unchecked = "" if against else "; links and interference are not checked without a network"
    echo(f"{cells}: {counted(len(violations), 'violation') if violations else 'no violation'}{unchecked}")
    if violations:
        click.get_current_context().exit(ANSWER_IS_NO)
