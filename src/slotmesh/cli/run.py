"""`slotmesh run`: check a config, then have Snakemake run the installed workflow on it."""

import signal
import subprocess
import sys
from pathlib import Path

import click

from slotmesh.cli.terminal import BAD_INPUT
from slotmesh.project import ROOT, SNAKEFILE

# Until the workflow takes over, Ctrl-C ends Snakemake without a traceback.
_SNAKEMAKE = (
    "import signal; signal.signal(signal.SIGINT, signal.SIG_DFL); from snakemake.cli import main; main()"
)
_INTERRUPTED = 128 + signal.SIGINT


@click.command()
@click.argument("config", type=click.Path(readable=False, path_type=Path))
@click.option("--cores", "-c", type=click.IntRange(min=1), help="How many cores to use.  [default: all]")
@click.option("--dry-run", "-n", is_flag=True, help="Show what would run, and why.")
@click.option("--verbose", is_flag=True, help="Show all that Snakemake prints.")
def run(config: Path, cores: int | None, dry_run: bool, verbose: bool) -> None:
    """Check the config file CONFIG, and run its studies into results/."""
    from slotmesh.config.loading import ConfigError, load_config
    from slotmesh.study.supervision.closing import withdraw_reports

    try:
        load_config([config], default=ROOT / "config" / "config.yaml")
    except ConfigError as error:
        withdraw_reports(Path("results"), () if dry_run else error.studies)
        raise
    options = {
        "--snakefile": SNAKEFILE,
        "--workflow-profile": ROOT / "profiles" / "default",
        "--configfile": config.absolute(),
        "--cores": cores or "all",
    }
    flags = ["--dry-run"] * dry_run + ["--verbose"] * verbose
    command = [
        sys.executable,
        "-P",
        "-c",
        _SNAKEMAKE,
        *(f"{flag}={value}" for flag, value in options.items()),
    ]
    # Ctrl-C reaches Snakemake too, which must be left to clean up.
    previous = signal.signal(signal.SIGINT, lambda *_: None)
    try:
        status = subprocess.run([*command, *flags], check=False).returncode
    finally:
        signal.signal(signal.SIGINT, previous)
    sys.exit(_INTERRUPTED if status in (_INTERRUPTED, -signal.SIGINT) else BAD_INPUT if status else 0)
