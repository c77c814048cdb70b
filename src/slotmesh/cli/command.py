"""What every command does around its work: check its outputs, and turn faults into single lines."""

import os
import re
import sys
from typing import Any

import click

from slotmesh.cli.paths import check_outputs
from slotmesh.cli.terminal import BAD_INPUT, input_warnings, say, warn
from slotmesh.errors import InputError, collecting_warnings

_INTERRUPTED, _BROKEN_PIPE = 130, 141  # as a shell reports death by these signals


class Command(click.Command):
    def invoke(self, context: click.Context) -> Any:
        check_outputs(self.params, context.params)
        return super().invoke(context)


class Commands(click.Group):
    def list_commands(self, context: click.Context) -> list[str]:
        return list(self.commands)

    def invoke(self, context: click.Context) -> Any:
        try:
            with collecting_warnings(input_warnings(), lambda message: warn([message])):
                return super().invoke(context)
        except BrokenPipeError:
            # Python flushes at exit, which would fail again.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            context.exit(_BROKEN_PIPE)
        except KeyboardInterrupt:
            context.exit(_INTERRUPTED)
        except InputError as error:
            say(f"Error: {_with_flags(str(error), self.commands[str(context.invoked_subcommand)])}")
        except OSError as error:
            say(f"Error: {error.filename}: {error.strerror}" if error.filename else f"Error: {error}")
        except MemoryError:
            say("Error: out of memory")
        context.exit(BAD_INPUT)


def _with_flags(message: str, command: click.Command) -> str:
    """Put the flag in place of the library's keyword where a message clearly means one."""
    flags = {option.name: option.opts[0] for option in command.params if isinstance(option, click.Option)}
    keyword = r"^\w+(?= must | is )|(?<=\()[a-z]+_\w+(?=\))"
    return re.sub(keyword, lambda found: flags.get(found[0], found[0]), message)
