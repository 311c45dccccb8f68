"""`ellipsoid-cbf replay`: a bag in; a verdict, files and an exit code out."""

import json
import math
import sys
from argparse import Namespace
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any

from tqdm import tqdm

from .._errors import BagError
from .._text import printable
from ..config._load import load_config
from ..config._model import FleetConfig
from ..replay._bag import open_bag
from ..replay._command_bag import CommandBag
from ..replay._run import Replay
from ..report._findings import with_verdict
from ..report._page import Page
from ..report._recorder import Sink
from ..report._table import Table
from ..starter._draft import GUESS, STOCK_RADIUS, has_stock_shape
from ._outputs import Outputs
from ._summary import summarise

_ALERTS = 8  # lines at most
_EXIT_CODES = {"contact": 1, "failed": 1, "incomplete": 2}


def replay(options: Namespace) -> int:
    """Return 1 for contact or a threshold that was crossed, else 2 if the bag could not all be judged, else 0."""
    config = load_config(options.config)
    with ExitStack() as stack:
        bag = stack.enter_context(open_bag(options.bag))
        outputs = stack.enter_context(Outputs([options.config, *bag.inputs], options.overwrite))
        html, table = (name and outputs.claim(name) for name in (options.html, options.csv))
        commands = options.output_bag and outputs.claim(options.output_bag, folder=True)
        run = Replay(bag, config, closed_loop=options.closed_loop, unfiltered=options.unfiltered)
        if (options.closed_loop or options.max_interventions is not None) and not run.inputs.has_commands:
            flag = "--closed-loop" if options.closed_loop else "--max-interventions"
            raise BagError(f"{flag} needs commands, but {(run.inputs.problems or run.inputs.notes)[0]}")
        page = Page(config)
        sinks: list[Sink] = [page] if html else []
        run.overlays = page.overlays if html else None
        if table:
            sinks.append(Table(config, stack.enter_context(table.open("w", encoding="utf-8", newline=""))))
        if commands:
            sinks.append(stack.enter_context(closing(CommandBag(config, commands, bag.start))))
        pause = 0.2 if sys.stderr.isatty() else 10.0
        with tqdm(total=run.size, unit=" messages", unit_scale=True, mininterval=pause, delay=pause) as bar:
            findings = run.run(sinks, bar.update)
        findings["failures"] = _failures(findings, options)
        if findings["min_gap"] is not None or findings["min_clearance"] is not None:
            findings["cautions"][:0] = _guessed_shapes(Path(options.config).expanduser(), config)
        findings = with_verdict(findings)
        if html:
            html.write_text(page.render(printable(bag.path.absolute().name), findings, run.walls, run.zones), "utf-8")
    for problem in findings["problems"]:
        print(f"ellipsoid-cbf: {problem}", file=sys.stderr)
    print(json.dumps(findings, allow_nan=False) if options.json else summarise(_with_alerts_as_notes(findings)))
    return _EXIT_CODES.get(findings["verdict"], 0)


def _with_alerts_as_notes(findings: dict[str, Any]) -> dict[str, Any]:
    """Have the summary spell out the first alerts, but for contacts that it lists as events."""
    events = [event for event in findings["events"] if "text" not in event]
    touched = {(event["robot"], event["body"]) for event in events if event["kind"] == "contact"}
    alerts = [alert for alert in findings["alerts"] if (alert["robot"], alert["body"]) not in touched]
    notes = [
        f"{alert['kind']} alert from {alert['start']:.2f} to {alert['end']:.2f} s: {printable(alert['text'], 500)}"
        for alert in alerts[:_ALERTS]
    ]
    if len(alerts) > _ALERTS:
        notes.append(f"and {len(alerts) - _ALERTS} more alerts; --json and --html list them")
    return findings | {"events": events, "notes": notes + findings["notes"]}


def _guessed_shapes(path: Path, config: FleetConfig) -> list[str]:
    """Only the file's comment tells a guess from a robot that has that size."""
    names = [robot.name for robot in config.robots if math.isclose(robot.shape.radius, STOCK_RADIUS, abs_tol=1e-6)]
    if not (names and path.is_file() and has_stock_shape(path.read_text("utf-8", "replace"))):
        return []
    whose = ", ".join(names[:3]) + ", ..." * (len(names) > 3)
    return [
        f"the shape of {whose} is still init's {GUESS}, a radius of {STOCK_RADIUS:g} m, so the verdict may be wrong. "
        "Put in the true one, or delete the mark"
    ]


def _failures(findings: dict[str, Any], options: Namespace) -> list[str]:
    gap, count, failures = findings["min_gap"], findings["interventions"], []
    if options.min_gap is not None and gap is None:
        findings["problems"].append("--min-gap cannot be judged: there is no pair of bodies")
    elif options.min_gap is not None and gap < options.min_gap:
        failures.append(f"the least gap, {gap:g} m, is below --min-gap {options.min_gap:g}")
    if options.max_interventions is not None and count > options.max_interventions:
        failures.append(f"{count} interventions are more than --max-interventions {options.max_interventions}")
    return failures
