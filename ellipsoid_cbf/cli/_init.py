"""`ellipsoid-cbf init`: a commented fleet file to start from."""

import sys
import warnings
from argparse import Namespace
from pathlib import Path

import yaml

from .._errors import ConfigError, EllipsoidCbfError
from ..config._load import read_fleet
from ..config._model import FleetConfig
from ..config._source import settings_of
from ..replay._bag import METADATA, open_bag
from ..replay._parts import SUFFIXES
from ..starter._draft import GUESS, NEEDED, NEW_OUTPUT, Draft, is_controlled, robot_name
from ..starter._from_bag import from_bag, note_unused
from ..starter._from_fit import add_fits
from ..starter._from_nav2 import add_nav2
from ._outputs import Outputs

_LISTED = 30  # lines on what is not used; the file has all


def init(options: Namespace) -> int:
    """Take the robots and their topics from a bag, and their shapes and limits from Nav2 files. Fit what can be."""
    sources = [_source(text) for text in options.sources]
    bags = [path for _, path in sources if path.is_dir() or path.name.endswith((*SUFFIXES, METADATA))]
    files = [(name, path) for name, path in sources if path not in bags]
    if len(bags) > 1 or (bags and options.robots):
        raise EllipsoidCbfError("the robots can come from only one place: give one bag, or --robots")
    draft, inputs = Draft(robots={name: {} for name in options.robots}), [path for _, path in sources]
    names, bases = [path.absolute().name for _, path in sources], []
    if bags:
        with open_bag(bags[0]) as bag:
            draft, inputs = from_bag(bag), [*inputs, *bag.inputs]
            _add_nav2(draft, files, recorded=True)
            config = _resolved(draft.text(names))
            note_unused(draft, config, bag)
            bases = add_fits(draft, config, bag)
            for problem in dict.fromkeys(bag.problems):
                print(f"ellipsoid-cbf: {problem}", file=sys.stderr)
    else:
        _add_nav2(draft, files, recorded=False)
    text = draft.text(names)
    for warning in _resolved(text).warnings:
        warnings.warn(warning, stacklevel=1)
    if options.output == "-":
        print(text, end="")
        return 0
    with Outputs(inputs, options.overwrite) as outputs:
        outputs.claim(options.output).write_text(text, "utf-8")
    needed = f", and fill in each {NEEDED}" if f"# {NEEDED}" in text else ""
    print(f"Wrote {options.output} for {', '.join(draft.robots)}. Replace each {GUESS} in it{needed}.")
    if any(NEW_OUTPUT in settings.values() for settings in draft.robots.values()):
        print(f"The bag's commands are the filter's input. On live robots, bases must listen to {NEW_OUTPUT.value}.")
        print("Or remap the planners, change both command topics in the file, and replay this bag with --unfiltered.")
    for line in bases:
        print(line)
    unused = draft.unused_lines()
    if unused:
        print("Not used:", *unused[:_LISTED], sep="\n  ")
    if len(unused) > _LISTED:
        print(f"  and {len(unused) - _LISTED} more, which the file lists")
    return 0


def _resolved(text: str) -> FleetConfig:
    try:
        with settings_of(yaml.safe_load(text)) as settings:
            return read_fleet(settings)
    except ConfigError as error:
        raise ConfigError(f"these sources give no valid fleet: {error}") from None


def _source(text: str) -> tuple[str, Path]:
    name, _, path = text.partition("=")
    named = path and name.isidentifier() and not Path(text).exists()
    return (name, Path(path).expanduser()) if named else ("", Path(text).expanduser())


def _add_nav2(draft: Draft, files: list[tuple[str, Path]], recorded: bool) -> None:
    """A file with no name serves every robot that has none of its own. With no robots yet, each file is one."""
    if not draft.robots:
        files = [(name or robot_name(path.stem), path) for name, path in files]
    names = [name for name, _ in files]
    if twice := [name for name in names if names.count(name) > 1]:
        raise EllipsoidCbfError(f"two Nav2 files are for {twice[0] or 'every robot'}. Name each one's: ROBOT=FILE")
    if recorded and (strangers := [name for name in names if name and name not in draft.robots]):
        raise EllipsoidCbfError(f"the bag has no robot {strangers[0]}. Its robots are {', '.join(draft.robots)}")
    others = [name for name, settings in draft.robots.items() if name not in names and is_controlled(settings)]
    for name, path in files:
        if not is_controlled(draft.robots.get(name, {})):
            del draft.robots[name]["model"]  # it has Nav2, so it is no person
        for user in [name] if name else others:
            add_nav2(draft, path, user, recorded)
