"""The `ellipsoid-cbf` command."""

import argparse
import sys
from collections.abc import Sequence

from .._errors import EllipsoidCbfError
from ..config._load import load_config
from ..sim._scene import DEFAULT_SCENE, shipped_scenes
from ._check import describe


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a subcommand, and return the exit code: 0 for success, 1 for contact, 2 for unusable input."""
    options = _parser().parse_args(arguments)
    try:
        if options.command == "check":
            print(describe(load_config(options.file)))
            return 0
        from ._demo import demo  # Matplotlib is slow to import

        return demo(options.scene, options.output, filtered=not options.no_filter, ros=not options.no_ros)
    except EllipsoidCbfError as error:
        print(f"ellipsoid-cbf: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser("ellipsoid-cbf", description="A safety filter for fleets of robots.")
    commands = parser.add_subparsers(dest="command", required=True)
    demo = commands.add_parser("demo", help="play a scene, print its figures and draw it")
    scenes = f"a scene file, or one of {', '.join(shipped_scenes())} (default: %(default)s)"
    demo.add_argument("scene", nargs="?", default=DEFAULT_SCENE, help=scenes)
    demo.add_argument("--no-filter", action="store_true", help="send the planners' commands straight to the bases")
    demo.add_argument("--no-ros", action="store_true", help="run in one process, faster than real time")
    demo.add_argument("--output", metavar="FOLDER", help="where to put the pictures (default: new, in demo_output)")
    check = commands.add_parser("check", help="validate a fleet file and print what it resolves to")
    check.add_argument("file", help="a fleet file")
    return parser
