"""Each robot's newest plan in the world frame, and if it is unusable, why."""

from collections.abc import Callable

import numpy as np

from .._kernel import Floats
from .._text import printable
from ..config._model import FleetConfig
from ..config._regrouping import Regrouping
from ..geometry._spaces import FLAT
from ..traffic._plans import plan_trouble
from ._poses import PoseBook
from ._samples import PlanSample


class PlanBook:
    """Passes usable plans on, and an empty one in place of any other. All times are seconds on one clock."""

    def __init__(self, config: FleetConfig, book: PoseBook, pass_on: Callable[[int, Floats, float], None]) -> None:
        self._config = config
        self._pass_on = pass_on
        self.book = book
        """The book that knows where frames lie."""
        self.newest: dict[int, Floats] = {}
        """What was last passed on for each robot."""
        self._troubles: dict[int, tuple[str, float]] = {}  # with the time at which that plan came
        self._unplaced: dict[int, PlanSample] = {}
        self._placed_by_transforms: set[int] = set()

    def regroup(self, rows: Regrouping) -> None:
        """Allow for robots that have joined or left."""
        self._config = rows.after
        self.newest = rows.keep(self.newest)
        self._troubles = rows.keep(self._troubles)
        self._unplaced = rows.keep(self._unplaced)
        self._placed_by_transforms = rows.among(self._placed_by_transforms)

    def put(self, index: int, time: float, sample: PlanSample) -> None:
        """Note a message of a robot's `plan_topic`, received at a time."""
        self._troubles.pop(index, None)
        self._unplaced.pop(index, None)
        points = plan_trouble(sample.points) or self._placed(index, sample)
        if isinstance(points, str):
            self._troubles[index] = f"the plan on {self._config.robots[index].plan_topic} {points}", time
            points = np.zeros((0, 2))
        self.newest[index] = points
        self._pass_on(index, points, time)

    def update(self, now: float) -> dict[int, str]:
        """Place the plans whose frames have become known. Return why each other robot's newest is unusable."""
        for index, (_, time) in list(self._troubles.items()):
            if now - time > self._config.robots[index].plan_timeout:
                del self._troubles[index]
                self._unplaced.pop(index, None)
            elif (sample := self._unplaced.get(index)) and self.book.frame_pose(index, sample.frame.lstrip("/")):
                self.put(index, time, sample)
        return {index: trouble for index, (trouble, _) in self._troubles.items()}

    def tf_topics(self) -> set[str]:
        """Return the topics of the transforms that plans have turned out to need."""
        return {self._config.robots[index].tf_topic for index in self._placed_by_transforms}

    def clear(self) -> None:
        """Forget the plans that were not passed on."""
        self._troubles.clear()
        self._unplaced.clear()

    def _placed(self, index: int, sample: PlanSample) -> Floats | str:
        frame = sample.frame.lstrip("/")
        world = self._config.world_frame
        if frame in ("", world) or not len(sample.points):
            return sample.points
        pose = self.book.frame_pose(index, frame)
        if pose is None:
            self._unplaced[index] = sample
            self._placed_by_transforms.add(index)
            topic = self._config.robots[index].tf_topic
            return f"is in frame {printable(frame)!r}, which no transform on {topic} joins to {world!r}"
        points = np.ascontiguousarray(FLAT.placed(sample.points, np.array(pose)))
        return plan_trouble(points) or points
