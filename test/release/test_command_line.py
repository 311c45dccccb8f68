"""Every subcommand and flag of release bb704f2, by its effect and its exit code."""

import re

import pytest
import yaml
from bags import approach, write_bag
from release.surface import FLEETS, NAV2

from ellipsoid_cbf import load_config

SCENES = "cars doors drones footprints paper_experiment paper_simulation people ten_robots unmapped_box"


@pytest.mark.parametrize("arguments", [[], ["demo", "--no-such-flag"], ["init"], ["check"], ["replay", "bag"]])
def test_wrong_usage_exits_with_2(cli, arguments):
    with pytest.raises(SystemExit) as caught:
        cli(*arguments)
    assert caught.value.code == 2


@pytest.mark.parametrize("command", [["demo"], ["init"], ["check"], ["replay", "--config", FLEETS / "scene.yaml"]])
def test_missing_input_exits_with_2(cli, command):
    assert cli(*command, "missing") == 2
    assert "missing" in cli.err


def test_demo_offers_the_released_scenes(cli, capsys):
    with pytest.raises(SystemExit):
        cli("demo", "--help")
    text = capsys.readouterr().out
    assert set(SCENES.split()) <= set(re.findall(r"\w+", text))
    assert re.search(r"default:\s+ten_robots", text)


@pytest.mark.parametrize(("flag", "verdict"), [("--no-ros", "no contact"), ("--no-filter", "CONTACT")])
def test_demo_plays_a_released_scene_file_and_exits_with_0(cli, flag, verdict):
    assert cli("demo", FLEETS / "scene.yaml", flag, "--output", "pictures") == 0
    assert verdict in cli.out
    assert {".gif", ".png", ".html"} <= {path.suffix for path in (cli.folder / "pictures").iterdir()}


def test_demo_exits_with_1_if_bodies_touch_in_spite_of_the_filter(cli):
    document = yaml.safe_load((FLEETS / "scene.yaml").read_text())
    scene = document["fleet_simulator"]["ros__parameters"]["scene"]
    scene["unmapped"]["box"]["pose"] = [-0.5, 0.0, 0.0]
    scene["duration"] = 0.1
    (cli.folder / "scene.yaml").write_text(yaml.safe_dump(document))
    assert cli("demo", "scene.yaml", "--no-ros") == 1


def test_check_draws_and_replaces_a_picture_only_when_told_to(cli):
    command = ["check", FLEETS / "scene.yaml", "--draw", "fleet.svg"]
    (cli.folder / "fleet.svg").write_text("old")
    assert cli(*command) == 2
    assert cli(*command, "--overwrite") == 0
    assert "<svg" in (cli.folder / "fleet.svg").read_text()


@pytest.mark.parametrize(
    ("sources", "names"),
    [
        (["nav2.yaml", "--robots", "one", "two"], ["one", "two"]),
        (["tug=nav2.yaml", "cart=nav2.yaml"], ["tug", "cart"]),
        (["bag", "nav2.yaml"], ["a", "b"]),
    ],
)
def test_init_takes_the_released_kinds_of_source(cli, sources, names):
    (cli.folder / "nav2.yaml").write_text(NAV2)
    write_bag(cli.folder / "bag", approach())
    assert cli("init", *sources) == 0
    assert [(robot.name, robot.max_speed) for robot in load_config("fleet.yaml").robots] == [(n, 0.6) for n in names]


@pytest.mark.parametrize("flag", ["-o", "--output"])
def test_init_writes_where_it_is_told_to(cli, flag):
    (cli.folder / "nav2.yaml").write_text(NAV2)
    command = ["init", "nav2.yaml", flag]
    assert cli(*command, "mine.yaml") == 0
    assert cli(*command, "mine.yaml") == 2
    assert cli(*command, "mine.yaml", "--overwrite") == 0
    assert cli(*command, "-") == 0
    assert cli.out == (cli.folder / "mine.yaml").read_text()


@pytest.mark.parametrize(
    ("end_gap", "flags", "code"),
    [
        (0.06, [], 0),
        (-0.1, [], 1),
        (0.06, ["--min-gap", "0.05"], 0),
        (0.06, ["--min-gap", "0.07"], 1),
        (0.06, ["--max-interventions", "1000"], 0),
        (0.06, ["--max-interventions", "0"], 1),
        (-0.1, ["--closed-loop"], 0),
    ],
)
def test_replay_exits_with_1_for_contact_or_a_crossed_threshold(cli, end_gap, flags, code):
    found = cli.replay(approach(end_gap), *flags)
    assert cli.code == code
    assert found["mode"] == ("closed_loop" if "--closed-loop" in flags else "recorded")


def test_replay_reads_commands_from_the_output_topics_only_when_told_to(cli):
    entries = [(time, topic.removesuffix("_nominal"), message) for time, topic, message in approach()]
    cli.replay(entries)
    assert cli.code == 2
    assert cli.replay(entries, "--unfiltered")["robots"]["a"]["commands"] == 61
    assert cli.code == 0


def test_replay_writes_its_outputs_and_replaces_them_only_when_told_to(cli):
    flags = ["--html", "report.html", "--csv", "table.csv", "--output-bag", "commands"]
    for extra, code in [([], 0), ([], 2), (["--overwrite"], 0)]:
        cli.replay(approach(), *flags, *extra)
        assert cli.code == code
    assert "<html" in (cli.folder / "report.html").read_text()
    assert (cli.folder / "table.csv").read_text().startswith("time,")
    assert "/a/cmd_vel" in (cli.folder / "commands" / "metadata.yaml").read_text()
