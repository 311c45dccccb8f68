"""Real Gazebo on loopback, with a generated world that moves only when a test steps it."""

import json
import math
import os
from pathlib import Path
from subprocess import PIPE, Popen

import numpy as np
import pytest
import yaml

from ellipsoid_cbf.geometry._spaces import FLAT
from ellipsoid_cbf.ros._loopback import gazebo_loopback_environment
from ellipsoid_cbf.sim._lidar import PERIOD
from ellipsoid_cbf.sim.gazebo._bases import STEP
from ellipsoid_cbf.sim.gazebo._files import write_gazebo_files
from ellipsoid_cbf.sim.gazebo._layout import read_layout
from ellipsoid_cbf.sim.gazebo._topics import gz_topic
from ellipsoid_cbf.sim.gazebo._world import WORLD

TICK = 0.02  # s by which the world is stepped

_CACHE = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
PREFIX = Path(os.environ.get("ELLIPSOID_CBF_GAZEBO") or _CACHE / "ellipsoid_cbf_gazebo")

# Whoever names a folder, as CI does, expects Gazebo there, so its absence is then a failure.
needs_gazebo = pytest.mark.skipif(
    not (os.environ.get("ELLIPSOID_CBF_GAZEBO") or (PREFIX / "bin" / "gz").exists()),
    reason="needs Gazebo: run scripts/install-gazebo",
)


def gazebo_environment(home):
    """Nothing is inherited, so that neither the ROS wheels' libraries nor another Gazebo's are loaded."""
    return gazebo_loopback_environment() | {
        "HOME": str(home),
        "PATH": f"{PREFIX / 'bin'}{os.pathsep}{os.defpath}",
        "OGRE2_RESOURCE_PATH": str(PREFIX / "lib" / "OGRE-Next"),
    }


class Gazebo:
    """The world of a fleet file. Its contact sensors are the judge."""

    def __init__(self, fleet_file, folder):
        self.layout, self._folder = read_layout(fleet_file), folder
        self.files = write_gazebo_files(self.layout, folder)
        self.links = yaml.safe_load(self.files.bridge.read_text())
        self.time = 0.0
        self.readings = {}  # the newest, by Gazebo's topic
        self.contacts = {}  # when each pair of models first touched
        self._robots = {robot.name: robot for robot in self.layout.config.robots}
        self._processes = []
        self._environment = gazebo_environment(folder)

    def close(self):
        for process in self._processes:
            process.kill()
            process.communicate()

    def start(self):
        python, here = [PREFIX / "bin" / "python", "-I"], Path(__file__).parent
        self._run(PREFIX / "bin" / "gz", "sim", "-s", "--headless-rendering", self.files.world)
        self._stepper = self._run(*python, here / "gazebo_stepper.py", WORLD, stdin=PIPE)
        self._relay = self._run(*python, here / "gazebo_relay.py", stdin=PIPE, stdout=PIPE)
        periods = {"odometry": STEP * math.ceil(1.0 / self.layout.config.rate / STEP), "scan": PERIOD}
        bumpers = [gz_topic(robot, "contacts") for robot in self._robots.values()]
        self._ask(links=self.links, bumpers=bumpers, periods=periods)

    def step(self, twists):
        """Send twists by Gazebo's topic, let one tick pass, and return the new readings."""
        self._ask(twists=twists)
        print(round(TICK / STEP), file=self._stepper.stdin, flush=True)
        self.time = round(self.time + TICK, 9)
        answer = self._ask(end=self.time)
        self.readings |= answer["readings"]
        for collisions in answer["contacts"]:
            self.contacts.setdefault(frozenset(name.split("::")[0] for name in collisions), self.time)
        return answer["readings"]

    def drive(self, seconds, **twists):
        """Send twists by robot, and return each robot's poses and twists at every tick of some time."""
        commands = {gz_topic(self._robots[name], "cmd_vel"): twist for name, twist in twists.items()}
        tracks = {name: [] for name in self._robots}
        for _ in range(round(seconds / TICK)):
            self.step(commands)
            for name, track in tracks.items():
                track.append([*self.pose(name), *self.reading(name, "odometry")["twist"]])
        return {name: np.array(track) for name, track in tracks.items()}

    def reading(self, name, subject):
        return self.readings[gz_topic(self._robots[name], subject)]

    def pose(self, name):
        return np.array(FLAT.pose(self.reading(name, "odometry")["pose"]))

    @property
    def poses(self):
        return np.array([self.pose(name) for name in self._robots])

    def touched(self, first, second):
        return frozenset((first, second)) in self.contacts

    def _run(self, *command, **pipes):
        with (self._folder / "gazebo.log").open("a") as log:
            streams = {"stdout": log, "stderr": log} | pipes
            self._processes.append(Popen(command, env=self._environment, text=True, **streams))
        return self._processes[-1]

    def _ask(self, **question):
        print(json.dumps(question), file=self._relay.stdin, flush=True)
        answer = self._relay.stdout.readline()
        assert answer, f"Gazebo said:\n{(self._folder / 'gazebo.log').read_text()}"
        return json.loads(answer)
