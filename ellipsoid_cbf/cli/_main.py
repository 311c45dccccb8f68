"""The `ellipsoid-cbf` command."""

import argparse
import importlib
import json
import math
import os
import signal
import sys
import warnings
from collections.abc import Callable, Sequence
from typing import Any

from .._errors import EllipsoidCbfError
from .._text import announce, missing_library


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a subcommand, and return the exit code: 0 for success, 1 for contact, 2 for unusable input."""
    options = None
    usual = signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that child nodes and drafts are cleared up
    try:
        options, command = _command(arguments)
        with warnings.catch_warnings(), announce("ellipsoid-cbf"):
            warnings.simplefilter("always", UserWarning)
            warnings.simplefilter("ignore", DeprecationWarning)  # some libraries' are also UserWarnings
            warnings.showwarning = lambda text, *_, **__: print(f"ellipsoid-cbf: warning: {text}", file=sys.stderr)
            code = int(command(options))
        sys.stdout.flush()
        return code
    except EllipsoidCbfError as error:
        print(f"ellipsoid-cbf: {error}", file=sys.stderr)
        if getattr(options, "json", False):
            print(json.dumps({"error": str(error)}))
        return 2
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:  # a reader such as head has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    finally:
        signal.signal(signal.SIGTERM, usual)


def _command(arguments: Sequence[str] | None) -> tuple[argparse.Namespace, Callable[[argparse.Namespace], int]]:
    """Each command imports only what it needs, since Matplotlib and rosbags are slow to load."""
    try:
        options = _parser().parse_args(arguments)
        name = options.command.lstrip("_")
        return options, getattr(importlib.import_module(f"._{name}", __package__), name)
    except ImportError as error:
        raise EllipsoidCbfError(missing_library(error)) from None


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser("ellipsoid-cbf", description="A safety filter for fleets of robots.")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    _demo(commands.add_parser("demo", help="play a scene, print its figures and draw it").add_argument)
    for name, purpose, fill in (
        ("init", "write a starting fleet file from a bag or from Nav2 parameter files", _init),
        ("check", "validate a fleet file and print what it resolves to", _check),
        ("exercise", "drive one robot through the manoeuvres that show its base, and record them", _exercise),
        ("calibrate", "fit each base's settings from a bag of its commands and odometry", _calibrate),
        ("replay", "run a recording through the filter, with no ROS", _replay),
    ):
        add = commands.add_parser(name, help=purpose).add_argument
        fill(add)
        add("--overwrite", action="store_true", help="replace output that exists")
    add = commands.add_parser("compile", help="compile the filter now, so that its first start is quick").add_argument
    add("file", nargs="?", help="a fleet file, to compile for its dimension alone")
    add = commands.add_parser("_prepare").add_argument
    add("task")
    add("arguments", nargs="*")
    return parser


def _demo(add: Any) -> None:
    from ..sim._scene import DEFAULT_SCENE, shipped_scenes

    scenes = f"a scene file, or one of {', '.join(shipped_scenes())} (default: %(default)s)"
    add("scene", nargs="?", default=DEFAULT_SCENE, help=scenes)
    add("--no-filter", action="store_true", help="send the planners' commands straight to the bases")
    add("--no-ros", action="store_true", help="run in one process, faster than real time")
    add("--output", metavar="FOLDER", help="where to put the pictures (default: new, in demo_output)")


def _init(add: Any) -> None:
    add("sources", nargs="+", metavar="SOURCE", help="a bag, or a Nav2 parameter file as FILE or ROBOT=FILE")
    add("--robots", nargs="+", metavar="NAME", default=[], help="the robots that share one Nav2 file")
    add("-o", "--output", metavar="FILE", default="fleet.yaml", help="- prints it (default: %(default)s)")


def _check(add: Any) -> None:
    add("file", help="a fleet file")
    add("--draw", metavar="PICTURE", help="draw the shapes and their stopping distances, as .png, .svg or .pdf")


def _exercise(add: Any) -> None:
    add("robot", nargs="?", help="its name, unless it is the only one")
    add("--config", metavar="FILE", required=True, help="the fleet file")
    patch = "the length and width of the clear floor about the robot, and for a drone the height"
    add("--patch", nargs="+", metavar="METRES", type=_threshold, required=True, help=patch)
    add("-o", "--output", metavar="BAG", default="exercise", help="the rosbag2 folder (default: %(default)s)")
    add("--yes", action="store_true", help="start without asking")
    add("--sim-time", action="store_true", help="follow /clock")


def _calibrate(add: Any) -> None:
    add("bag", help="a rosbag2 folder, or a .db3, .mcap or .bag file")
    add("--config", metavar="FILE", required=True, help="the fleet file")
    add("-o", "--output", metavar="FITTED", default="fitted.yaml", help="the new fleet file (default: %(default)s)")
    add("--robots", nargs="+", metavar="NAME", default=[], help="fit only these, and leave the others as they are")
    add("--draw", metavar="PICTURE", help="response against fit, as .png, .svg or .pdf (default: beside FITTED)")


def _replay(add: Any) -> None:
    add("bag", help="a rosbag2 folder, or a .db3, .mcap or .bag file")
    add("--config", metavar="FILE", required=True, help="the fleet file")
    add("--unfiltered", action="store_true", help="no filter was running: read commands from the output topics")
    add("--closed-loop", action="store_true", help="drive simulated bases with the filtered commands")
    add("--min-gap", metavar="METRES", type=_threshold, help="exit with 1 if two bodies came closer")
    add("--max-interventions", metavar="TICKS", type=_count, help="exit with 1 if more ticks had an intervention")
    add("--json", action="store_true", help="print one JSON object instead of the summary")
    add("--html", metavar="FILE", help="write a report that can be played")
    add("--csv", metavar="FILE", help="write a row for each robot at each tick")
    add("--output-bag", metavar="FOLDER", help="write the filtered commands as a rosbag2")


def _threshold(text: str) -> float:
    try:
        if 0.0 <= float(text) < math.inf:
            return float(text)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"{text!r} is no distance from 0 up, such as 0.05")


def _count(text: str) -> int:
    if not (text.isascii() and text.isdigit() and len(text) < 19):
        raise argparse.ArgumentTypeError(f"{text!r} is no whole number from 0 up")
    return int(text)
