"""One recording gives one result, however it is stored, and damage never passes for a clean run."""

import shutil
import sqlite3
from contextlib import closing

import numpy as np
import pytest
import yaml
from bags import ROS1, ROS2, approach, write_bag


def outcome(found):
    return {key: value for key, value in found.items() if key != "source"}


def sql(path, *statements):
    with closing(sqlite3.connect(path)) as database, database:
        for statement in statements:
            database.execute(statement)


def split(folder, form="db3", make=ROS2):
    """Write 13 files, so that their names sort in the wrong order."""
    folder.mkdir()
    entries = approach(0.02, make)
    for number in range(13):
        part = write_bag(folder.parent / f"part_{number}{'.bag' * (form == 'bag')}", entries[15 * number :][:15], form)
        shutil.move(part if form == "bag" else part / f"part_{number}.{form}", folder)
    return folder


@pytest.fixture
def expected(cli):
    found = cli.replay(approach(0.02))
    assert found["min_gap"] == pytest.approx(0.02) and found["interventions"] > 10 and cli.code == 0
    assert [(robot["poses"], robot["commands"]) for robot in found["robots"].values()] == [(61, 61), (61, 0)]
    return outcome(found)


FORMS = [("db3", None), ("db3", "FILE"), ("db3", "MESSAGE"), ("mcap", None), ("mcap", "STORAGE"), ("mcap", "FILE")]


@pytest.mark.parametrize(("form", "compression"), FORMS)
def test_rosbag2_as_folder_as_bare_file_and_without_metadata(cli, expected, form, compression):
    bag = write_bag(cli.folder / "plain", approach(0.02), form, compression).rename(cli.folder / "a b?#%41é")
    for path in (bag, bag / "metadata.yaml", next(bag.glob(f"*.{form}*"))):
        assert outcome(cli.replay(path)) == expected
    (bag / "metadata.yaml").unlink()
    assert outcome(cli.replay(bag)) == expected


@pytest.mark.parametrize("compression", [None, "BZ2", "LZ4"])
def test_ros_1_with_no_leading_slashes_and_chunks_out_of_order(cli, expected, compression):
    entries = [(time, topic[1:], message) for time, topic, message in approach(0.02, ROS1)]
    entries.sort(key=lambda entry: entry[1])
    assert outcome(cli.replay(write_bag(cli.folder / "one.bag", entries, "bag", compression))) == expected


@pytest.mark.parametrize(("form", "make"), [("db3", ROS2), ("mcap", ROS2), ("bag", ROS1)])
def test_split_bag(cli, expected, form, make):
    assert outcome(cli.replay(split(cli.folder / "split", form, make))) == expected


def test_unrelated_and_undecodable_topics_do_no_harm(cli, expected):
    junk = [(0.0, "/camera", ("sensor_msgs/msg/Image", b"junk")), (0.0, "/tf", ("tf2_msgs/msg/TFMessage", b"junk"))]
    bag = write_bag(cli.folder / "odd", junk + approach(0.02))
    sql(
        bag / "odd.db3",
        "UPDATE message_definitions SET encoding = 'unknown'",
        "UPDATE topics SET offered_qos_profiles = '- {'",
        "UPDATE topics SET serialization_format = 'protobuf' WHERE name = '/camera'",
    )
    assert outcome(cli.replay(bag)) == expected
    file = write_bag(cli.folder / "other", junk + approach(0.02), "mcap") / "other.mcap"
    file.write_bytes(file.read_bytes()[::-1].replace(b"ros2msg"[::-1], b"unknown"[::-1], 1)[::-1])
    assert outcome(cli.replay(file)) == expected


def test_messages_that_a_killed_recorder_left_in_the_log_are_read(cli, expected):
    whole = write_bag(cli.folder / "whole", approach(0.02)) / "whole.db3"
    live, killed = shutil.copy(whole, cli.folder / "live.db3"), cli.folder / "killed"
    sql(live, "DELETE FROM messages WHERE id > 30")
    with closing(sqlite3.connect(live, isolation_level=None)) as database:
        database.execute("PRAGMA main.journal_mode = WAL")
        database.execute("ATTACH ? AS whole", [str(whole)])
        database.execute("INSERT INTO messages SELECT * FROM whole.messages WHERE id > 30")
        killed.mkdir()
        before = {shutil.copy(path, killed): path.read_bytes() for path in cli.folder.glob("live.db3*")}
    assert outcome(cli.replay(killed)) == expected
    assert {str(path): path.read_bytes() for path in killed.iterdir()} == before


@pytest.mark.parametrize(("form", "compression"), [*FORMS, ("bag", None)])
def test_truncated_file_is_reported(cli, form, compression):
    make = ROS1 if form == "bag" else ROS2
    bag = write_bag(cli.folder / f"cut{'.bag' * (form == 'bag')}", approach(make=make), form, compression)
    file = bag if form == "bag" else next(bag.glob(f"*.{form}*"))
    whole = file.read_bytes()
    for part in (0.1, 0.5, 0.9):
        file.write_bytes(whole[: int(part * len(whole))])
        cli.replay(bag)
        assert cli.code == 2 and "truncated" in cli.err


@pytest.mark.parametrize("form", ["db3", "mcap", "bag"])
def test_random_damage_gives_a_verdict_and_never_a_traceback(cli, form):
    bag = write_bag(cli.folder / "hit.bag", approach(make=ROS1 if form == "bag" else ROS2), form)
    file = bag if form == "bag" else next(bag.glob(f"*.{form}"))
    whole, rng, codes = np.frombuffer(file.read_bytes(), np.uint8), np.random.default_rng(0), set()
    for _ in range(15):
        damaged = whole.copy()
        damaged[rng.integers(len(whole), size=40)] = rng.integers(256, size=40)
        file.write_bytes(damaged.tobytes())
        cli.replay(bag)
        codes.add(cli.code)
    assert 2 in codes and codes <= {0, 1, 2}


def test_fewer_messages_than_declared_is_reported(cli):
    bag = write_bag(cli.folder / "short", approach())
    sql(bag / "short.db3", "DELETE FROM messages WHERE id > 90", "UPDATE messages SET data = x'00' WHERE id = 1")
    found = cli.replay(bag)
    assert cli.code == 2 and found["robots"]["a"]["poses"] == 29 and len(found["problems"]) == 3
    assert "only 29 of the 61 messages declared on /a/odom could be read" in cli.err


def test_missing_part_is_reported_and_contact_in_the_rest_still_counts(cli):
    for gap, code in ((0.3, 2), (-0.1, 1)):
        bag = write_bag(cli.folder / f"gap{code}", approach(gap))
        metadata = yaml.safe_load((bag / "metadata.yaml").read_text())
        metadata["rosbag2_bagfile_information"]["relative_file_paths"].append("gap_1.db3")
        (bag / "metadata.yaml").write_text(yaml.safe_dump(metadata))
        assert cli.replay(bag)["min_gap"] == pytest.approx(gap)
        assert cli.code == code and "lists gap_1.db3, which is missing" in cli.err


def test_damaged_metadata_is_done_without(cli):
    bag = write_bag(cli.folder / "bag", approach())
    (bag / "metadata.yaml").write_text("rosbag2_bagfile_information: [")
    assert "metadata.yaml is damaged" in cli.replay(bag)["notes"][0] and cli.code == 0


def test_what_is_no_bag_is_named(cli):
    (cli.folder / "empty.db3").touch()
    (cli.folder / "text.mcap").write_text("hello")
    (cli.folder / "old.bag").write_text("#ROSRECORD V1.2\n")
    (cli.folder / "pointer.db3").write_text("version https://git-lfs.github.com/spec/v1\n")
    (cli.folder / "folder").mkdir()
    for name, words in [
        ("absent", "absent cannot be read: No such file"),
        ("empty.db3", "empty.db3 is an empty file"),
        ("text.mcap", "text.mcap is no .db3, .mcap or .bag recording"),
        ("old.bag", "Convert it with `rosbag fix`"),
        ("pointer.db3", "Fetch that with `git lfs pull`"),
        ("folder", "folder holds no .db3, .mcap or .bag file"),
    ]:
        assert words in cli.replay(name)["error"] and cli.code == 2
