"""Run the benchmarks, and write their tables and plots to a new folder.

    ./run python benchmarks/run_all.py [NAME ...] [--quick] [--output FOLDER]

Exits with 1 if a target is missed. node_load.py and replay_speed.py are long runs with options of their own.
"""

import argparse
import datetime
import importlib
import os
import platform
import sys
from pathlib import Path

NAMES = ("step_time", "paper_table", "field", "in_robotarium", "start_up", "surroundings", "among_people")
NAMES += ("traffic", "floor_traffic", "right_of_way_time", "joining", "whole_fleet")
NAMES += ("bases", "calibration", "per_robot", "safety_campaign", "contact_search")


def machine():
    lines = Path("/proc/cpuinfo").read_text().splitlines()
    model = next(
        (line.partition(":")[2].strip() for line in lines if line.startswith("model name")), platform.machine()
    )
    return f"{os.cpu_count()} cores of {model}, Python {platform.python_version()}"


def write(folder, names, quick):
    """Write each table as soon as it is measured. Tell whether every benchmark ran and met its targets."""
    met = True
    with open(folder / "tables.md", "x", encoding="utf-8") as page:
        print(f"# Benchmarks{' (quick, so rough)' * quick}\n\n{machine()}.\n", file=page)
        for name in names:
            try:
                tables = importlib.import_module(name).tables
            except ModuleNotFoundError as error:
                met = False
                for stream in (page, sys.stderr):
                    print(f"{name} was not run: it needs {error.name}, from the extra `bench`.\n", file=stream)
                continue
            for number, table in enumerate(tables(quick), 1):
                met &= table.met
                for stream in (page, sys.stdout):
                    print(table.markdown(), file=stream, flush=True)
                if table.plotted:
                    table.plot(folder / f"{name}_{number}.png")
                    print(f"![{table.title}]({name}_{number}.png)\n", file=page)
    return met


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"any of {', '.join(NAMES)} (default: all)")
    parser.add_argument("--quick", action="store_true", help="short runs, whose figures are rough")
    parser.add_argument("--output", type=Path, help="a folder that does not exist yet")
    options = parser.parse_args(arguments)
    if unknown := sorted(set(options.names) - set(NAMES)):
        parser.error(f"{unknown[0]} is no benchmark. Choose from {', '.join(NAMES)}")
    folder = options.output or Path("benchmark_output", f"{datetime.datetime.now():%Y-%m-%d_%H-%M-%S}")
    try:
        folder.mkdir(parents=True)
    except OSError as error:
        parser.error(f"cannot make the new folder {folder}: {error.strerror}")
    met = write(folder, options.names or NAMES, options.quick)
    print(f"Wrote {folder / 'tables.md'}. " + ("Every target was met." if met else "Not every target was met."))
    return int(not met)


if __name__ == "__main__":
    sys.exit(main())
