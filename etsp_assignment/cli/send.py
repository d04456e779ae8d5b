"""`etsp send`."""

import argparse
import contextlib
from dataclasses import dataclass

from etsp_assignment.cli.flags import add_flags, warn
from etsp_assignment.cli.fleet import console_module
from etsp_assignment.cli.inputs import tell_inputs
from etsp_assignment.core.options import Options, option, options_of
from etsp_assignment.files.source import remarks


@dataclass(frozen=True)
class Dispatch(Options):
    """How a mission is sent."""

    m: int | None = option(None, "number of targets; auto: from the file, or one a robot", least=1)
    spacing: float | None = option(None, "gap within a formation", unit="m", above=0)
    columns: str | None = option(None, "what the columns of a table with no header hold")
    ordered: bool = option(False, "take the targets' own order as the ring")
    wait: float = option(20.0, "how long to wait for robots to confirm", unit="s", above=0)


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the flags."""
    parser.add_argument("targets", help="a file, a list of points, circle, grid, line or text:WORD")
    add_flags(parser, options_of(Dispatch).values())


def run(arguments: argparse.Namespace) -> int:
    """Send the mission, and return 0 if every robot has confirmed it."""
    how, client = Dispatch.pick(vars(arguments)), console_module("client")
    with contextlib.closing(client.Fleet()) as fleet, remarks() as found:
        try:
            sizes = {
                "m": how.m,
                "spacing": how.spacing,
                "columns": how.columns,
                "ordered": how.ordered,
            }
            revision = fleet.send(arguments.targets, **sizes, timeout=how.wait)
        except TimeoutError as missing:
            tell_inputs()
            print(missing)
            if str(missing) != client.NO_MONITOR:
                print("The mission is still being passed on. Send it again to see who has it.")
            return 1
        finally:
            warn(found)
    tell_inputs()
    print(f"sent: revision {revision}, which every robot has confirmed")
    return 0
