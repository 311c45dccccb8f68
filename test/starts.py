"""Running `init`, and reading what it wrote."""

import re

from ellipsoid_cbf import load_config


def started(cli, *sources):
    assert cli("init", *sources, "--overwrite") == 0, cli.err
    return load_config("fleet.yaml")


def from_text(cli, text, *flags):
    (cli.folder / "nav2.yaml").write_text(text)
    return started(cli, "nav2.yaml", *flags)


def guessed(cli):
    """Return the keys that are set, and marked as guesses."""
    return set(re.findall(r"^ +([\w.]+): .*# GUESS", (cli.folder / "fleet.yaml").read_text(), re.MULTILINE))


def unused(cli):
    """Return the reason for each thing that the file lists as not used."""
    return dict(re.findall(r"^# Not used: (.*?): (.*)", (cli.folder / "fleet.yaml").read_text(), re.MULTILINE))
