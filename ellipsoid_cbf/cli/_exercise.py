"""`ellipsoid-cbf exercise`: drive one robot through the manoeuvres that `calibrate` needs, and record them."""

import shlex
import sys
from argparse import Namespace

from .._errors import EllipsoidCbfError
from ..calibration._exercise import Exercise
from ..calibration._exercise_bag import write_bag
from ..config._load import load_config
from ..config._model import RobotConfig
from ._outputs import Outputs
from ._robots import controlled_robots


def exercise(options: Namespace) -> int:
    """Return 0 if the exercise was completed. What was recorded is kept even if it was not."""
    config = load_config(options.config)
    robots = controlled_robots(config, [options.robot] if options.robot else [])
    if len(robots) > 1:
        raise EllipsoidCbfError(f"name the robot to drive, as in: ellipsoid-cbf exercise {robots[0].name} ...")
    robot = robots[0]
    manoeuvres = Exercise(robot, options.patch, config.rate)
    try:
        from ..ros._exercise_node import exercise_node
    except ImportError as error:
        raise EllipsoidCbfError(
            f"needs ROS 2 ({error}). Source a ROS installation, or install the extra 'ros'"
        ) from None

    failure: BaseException | None = None
    with Outputs([options.config], options.overwrite) as outputs:
        folder = outputs.claim(options.output, folder=True)
        with exercise_node(robot, config.rate, options.sim_time) as node:
            node.find_base()
            _confirm(robot, options)
            try:
                node.drive(manoeuvres)
            except (EllipsoidCbfError, KeyboardInterrupt) as error:
                if not manoeuvres.top_speed:  # there is nothing worth keeping
                    raise
                failure = error
        write_bag(folder, node.messages)
    if failure:
        print(f"ellipsoid-cbf: stopped early. {options.output} holds what was recorded until then", file=sys.stderr)
        raise failure
    then = ["ellipsoid-cbf", "calibrate", options.output, "--config", options.config, "--robots", robot.name]
    print(f"Recorded {options.output}, with stops from {manoeuvres.top_speed:.2f} m/s. Next: {shlex.join(then)}")
    if len(controlled_robots(config, [])) > 1:
        print("To keep other robots' fits, give --config the file that the last calibrate wrote, and -o a new one.")
    return 0


def _confirm(robot: RobotConfig, options: Namespace) -> None:
    size = " by ".join(f"{side:g}" for side in options.patch)
    backwards = "" if robot.max_reverse_speed == 0.0 else ", backwards too"
    print(
        f"{robot.name} will move for some minutes at up to {robot.max_speed:g} m/s{backwards}, and sees no obstacle.\n"
        f"It must be at rest in the middle of a clear patch of {size} m, facing along the first of those sides.\n"
        "Keep its emergency stop in your hand. Ctrl-C sends zeros.",
        flush=True,
    )
    if options.yes:
        return
    try:
        answer = input("Type yes to start: ")
    except (EOFError, OSError, RuntimeError, UnicodeError):
        answer = ""
    if answer.strip().lower() not in ("yes", "y"):
        raise EllipsoidCbfError("not confirmed, so the robot was sent nothing")
