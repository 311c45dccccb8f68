"""`ellipsoid-cbf calibrate`: a bag and a fleet file in; that file with each base's settings as fitted out."""

import sys
from argparse import Namespace
from pathlib import Path

from .._errors import BagError, EllipsoidCbfError
from .._text import printable
from ..calibration._findings import Fit
from ..calibration._fit import fit_base
from ..calibration._fitted_file import fitted_file
from ..calibration._picture import draw_fits
from ..calibration._recording import read_recording
from ..config._load import load_config, read_fleet
from ..config._model import FleetConfig, RobotConfig
from ..config._responses import stopping_distance
from ..config._source import settings_of
from ..replay._bag import Bag, open_bag
from ..report._drawing import FORMATS
from ._outputs import Outputs
from ._robots import controlled_robots

_NAMED = 5  # robots whose failures are spelled out


def calibrate(options: Namespace) -> int:
    """Write the fitted file and its picture. If the bag cannot show one of the bases, write nothing."""
    config = load_config(options.config)
    robots = controlled_robots(config, options.robots)
    if options.draw and not options.draw.lower().endswith(FORMATS):
        raise EllipsoidCbfError(f"--draw {options.draw} must end in one of {', '.join(FORMATS)}")
    with open_bag(options.bag) as bag, Outputs([options.config, *bag.inputs], options.overwrite) as outputs:
        draft = outputs.claim(options.output)
        picture = options.draw or _picture_beside(options.output, options.overwrite)
        drawing = outputs.claim(picture) if picture else None
        fits = _fit_all(bag, robots)
        folder = draft.parent.parent
        draft.write_bytes(fitted_file(Path(options.config).expanduser(), folder, fits).encode())
        with settings_of(draft) as settings:
            settings.folder = folder
            fitted = read_fleet(settings)
        if drawing:
            draw_fits(fits, drawing)
        for problem in dict.fromkeys(bag.problems):
            print(f"ellipsoid-cbf: warning: {problem}", file=sys.stderr)
    for fit in fits:
        print(_describe(fit, config, fitted))
    print(f"Wrote {options.output}" + (f", and {picture}, which shows response against fit." if picture else "."))
    return 0


def _picture_beside(output: str, overwrite: bool) -> str:
    picture = f"{Path(output).with_suffix('')}_response.png"
    if Path(picture).expanduser().exists() and not overwrite:
        print(f"ellipsoid-cbf: warning: {picture} exists, so nothing is drawn. See --draw", file=sys.stderr)
        return ""
    return picture


def _fit_all(bag: Bag, robots: list[RobotConfig]) -> list[Fit]:
    fits, failures = [], []
    for robot in robots:
        try:
            fits.append(fit_base(robot, read_recording(bag, robot)))
        except BagError as error:
            failures.append(f"cannot fit {robot.name}: {error}")
    if not failures:
        return fits
    causes = [*dict.fromkeys(bag.problems), *failures[:_NAMED]]
    if len(failures) > _NAMED:
        causes.append(f"nor {len(failures) - _NAMED} more")
    others = f" (--robots {printable(' '.join(fit.name for fit in fits))} fits only the others)" if fits else ""
    raise BagError(f"nothing was written: {'; '.join(causes)}{others}")


def _describe(fit: Fit, config: FleetConfig, fitted: FleetConfig) -> str:
    before, after = (
        stopping_distance(fleet, robot)
        for fleet in (config, fitted)
        for robot in fleet.robots
        if robot.name == fit.name
    )
    values = {key: setting for key, setting in fit.settings.items() if setting.needed}
    return "\n".join(
        [
            f"{fit.name}: {fit.summary}",
            *(f"  {key:<19} {str(value).lower():<7} {comment}" for key, (value, comment, _) in values.items()),
            f"  stops in {after:.3f} m from top speed; the settings before said {before:.3f} m",
            *(f"  not measured, and left as it was: {key}, since {reason}" for key, reason in fit.unshown.items()),
            *(f"  note: {note}" for note in fit.notes),
        ]
    )
