"""What a demo shows its user: progress, figures, and where its pictures go."""

import itertools
import math
import sys
from pathlib import Path

import numpy as np
from tqdm import tqdm

from .._errors import EllipsoidCbfError
from .._text import printable
from ..report._findings import Findings
from ..report._page import Page
from ._barrier_plot import plot_barriers
from ._pictures import write_animation
from ._recording import play_into
from ._world import World

_ANIMATION, _PLOT, _PAGE = "animation.gif", "barriers.png", "report.html"


def output_folder(chosen: str | None, scene: str) -> Path:
    """Make the folder for a demo's pictures. One that already holds pictures is never used."""
    numbered = (Path("demo_output", f"{Path(scene).stem}-{number}") for number in itertools.count(1))
    try:
        folder = Path(chosen).expanduser() if chosen else next(path for path in numbered if not path.exists())
        for name in (_ANIMATION, _PLOT, _PAGE):
            if (folder / name).exists():
                raise EllipsoidCbfError(f"{folder / name} exists and would be overwritten. Choose another folder")
        folder.mkdir(parents=True, exist_ok=True)
        (folder / _PLOT).touch(exist_ok=False)  # find out now, not after the run
        (folder / _PLOT).unlink()
    except OSError as error:
        raise EllipsoidCbfError(f"cannot write to {error.filename}: {error.strerror}. Choose another folder") from None
    return folder


class Progress:
    """A bar of the scene's time, with arrivals and the least gap so far."""

    def __init__(self, world: World) -> None:
        layout = "{bar:20} {n:.1f} of at most {total:.0f} s{postfix}"
        pause = 0.2 if sys.stderr.isatty() else 5.0
        self._bar = tqdm(total=world.scene.duration, bar_format=layout, mininterval=pause, miniters=0)

    def show(self, world: World) -> None:
        """Bring the bar up to date."""
        self._bar.set_postfix_str(f"{world.arrived} arrived, least gap {world.judge.least_gap:.3f} m", refresh=False)
        self._bar.update(min(world.plant.time, world.scene.duration) - self._bar.n)

    def close(self) -> None:
        """End the bar's line."""
        self._bar.close()


def report(world: World, folder: Path) -> None:
    """Print a finished scene's figures, and write its pictures."""
    judge, last = world.judge, world.arrivals.max()
    if judge.closest:
        verdict = "CONTACT" if judge.contact else "no contact"
        print(f"least gap   {judge.least_gap:.3f} m, between {' and '.join(judge.closest)}: {verdict}")
    else:
        print("least gap   none: there is only one body")
    when = f" within {world.plant.time:.1f} s" if math.isnan(last) else f", the last at {last:.1f} s"
    print(f"arrivals    {world.arrived} of {len(world.arrivals)}{when}")
    if steps := [frame.step_seconds for frame in world.frames if frame.planes]:
        median, worst = 1e3 * np.percentile(steps, [50, 99])
        print(f"step time   median {median:.2f} ms, 99th percentile {worst:.2f} ms", flush=True)
    else:
        print("step time   none: no filter ran", flush=True)
    if world.frames:
        title = printable(world.scene.name)
        write_animation(world, folder / _ANIMATION, title)
        plot_barriers(world, folder / _PLOT, title)
        print(f"pictures    {folder / _ANIMATION}, {folder / _PLOT}", flush=True)
        (folder / _PAGE).write_text(_page(world, folder.absolute().name), "utf-8")
        print(f"report      {folder / _PAGE}", flush=True)


def _page(world: World, title: str) -> str:
    config = world.scene.world
    findings, page = Findings(config), Page(config)
    for frame in world.frames:
        page.overlays.note(frame.time, frame.result, frame.plans, frame.returns.copy)
    play_into(world, [findings, page])
    mode = "unfiltered" if world.frames[0].result is None else "demo"
    notes = [f"{world.arrived} of {len(world.arrivals)} robots arrived"]
    summary = findings.summary() | {"mode": mode, "notes": notes}
    return page.render(title, summary, config.walls, config.zones, world.scene.goals)
