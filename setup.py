"""Metadata lives here: with a [project] table in pyproject.toml, colcon would install no executable."""

from glob import glob

from setuptools import find_packages, setup

PACKAGE = "ellipsoid_cbf"
WHEELS = "; sys_platform == 'linux' and platform_machine == 'x86_64'"
MESSAGES = ("diagnostic", "geometry", "nav", "sensor", "std", "visualization")

setup(
    name=PACKAGE,
    version="0.1.0",
    description="A control-barrier safety filter for fleets of robots with true shapes",
    license="Apache-2.0",
    maintainer="The ellipsoid_cbf maintainers",
    maintainer_email="maintainers@ellipsoid-cbf.invalid",
    python_requires=">=3.10",
    packages=find_packages(include=[PACKAGE, f"{PACKAGE}.*"]),
    package_data={PACKAGE: ["py.typed", "report/page/*", "sim/scenes/*.yaml", "sim/scenes/maps/*"]},
    data_files=[
        ("share/ament_index/resource_index/packages", [f"resource/{PACKAGE}"]),
        (f"share/{PACKAGE}", ["package.xml"]),
        (f"share/{PACKAGE}/launch", glob("launch/*.launch.py")),
        (f"share/{PACKAGE}/config", glob("config/*.*")),
    ],
    # The lower bounds admit the NumPy 1 of Humble and Jazzy.
    install_requires=[
        "backports.zstd; python_version < '3.14'",
        "coverage>=7.6.1",  # Numba imports it if it is there, and fails on the older one that colcon brings
        "cvxpy>=1.4",
        "daqp>=0.5",
        "lz4>=3.1",
        "matplotlib>=3.5",
        "mcap>=1.1",
        "numba>=0.59,<0.69",  # see _numba_internals.py
        "numpy>=1.22",
        "osqp>=0.6.3",
        "pillow>=9.2",
        "pyyaml>=5.4",
        "qpsolvers>=4.3",
        "rosbags>=0.11.9",
        "scipy>=1.8",
        "shapely>=2.0",
        "tqdm>=4.60",
    ],
    extras_require={
        "all": [],  # every feature but ROS is in the plain install
        "ros": [
            f"ros-jazzy-rclpy[fastrtps]{WHEELS}",
            f"ros-jazzy-std-srvs{WHEELS}",
            *(f"ros-jazzy-{name}-msgs{WHEELS}" for name in MESSAGES),
        ],
        "bench": [  # the peers and their solvers
            "clarabel>=0.11",
            "osqp>=1.0",
            f"pyrvo>=0.4.3{WHEELS} and python_version < '3.14'",
            "robotarium-python-simulator",
        ],
        "test": ["hypothesis", "psutil", "pytest>=7", "pytest-xdist"],
        "dev": [
            "colcon-core",
            "colcon-ros",
            "mujoco",
            "mypy",
            "ruff",
            "selenium",
            "setuptools>=70.1,<80",
            "types-PyYAML",
        ],
    },
    entry_points={
        "console_scripts": [
            f"ellipsoid-cbf = {PACKAGE}.cli._main:main",
            f"fleet_simulator = {PACKAGE}.ros._main:fleet_simulator",
            f"hyperplane_init = {PACKAGE}.ros._main:hyperplane_init",
            f"safety_filter = {PACKAGE}.ros._main:safety_filter",
            f"scene_planner = {PACKAGE}.ros._main:scene_planner",
        ]
    },
)
