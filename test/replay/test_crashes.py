"""A recording that was cut anywhere gives every whole message before the cut, and never passes for a whole one."""

import io
import re
import shutil

import numpy as np
import pytest
from bags import EPOCH, ROS1, ROS2, approach, write_bag
from mcap.writer import CompressionType, Writer

from ellipsoid_cbf._errors import BagError
from ellipsoid_cbf.replay._bag import open_bag

IMAGE = "sensor_msgs/msg/Image"
CUTS = 25


def payloads(count=240):
    """Each is unlike any other, cannot be compressed, and ends in no zero. Some are longer than a page of SQLite."""
    rng = np.random.default_rng(0)
    return [b"\0\1" + rng.bytes(int(size)) + b"." for size in rng.choice([30, 700, 4050, 9000], count)]


def with_rosbags(folder, form, compression=None, chunk=100_000):
    entries = [(number / 100, f"/t{number % 3}", (IMAGE, data)) for number, data in enumerate(payloads())]
    bag = write_bag(folder / "whole.bag", entries, form, compression, chunk=chunk)
    return (bag if form == "bag" else next(bag.glob(f"*.{form}*"))).read_bytes()


def with_mcap(**options):
    stream = io.BytesIO()
    writer = Writer(stream, **options)
    writer.start("ros2")
    schema = writer.register_schema(IMAGE, "ros2msg", b"")
    channels = [writer.register_channel(f"/t{number}", "cdr", schema) for number in range(3)]
    for number, data in enumerate(payloads()):
        writer.add_message(channels[number % 3], EPOCH + number * 10_000_000, data, 0)
    writer.finish()
    return stream.getvalue()


def left_open(whole):
    """Return a ROS 1 bag as its recorder has it on disk: with no index, and no sizes yet in its last chunk."""
    data = bytearray(whole)
    index = data.index(b"index_pos=") + len(b"index_pos=")
    data[index : index + 8] = bytes(8)
    size = [*re.finditer(rb"\x09\0\0\0size=", data)][-1].end()
    length = int.from_bytes(data[size + 4 : size + 8], "little")
    data[size : size + 8] = bytes(8)
    return bytes(data[: size + 8 + length])


def read(folder, data):
    """Return the messages of a file, and whether something was found amiss."""
    (folder / "cut").write_bytes(data)
    try:
        with open_bag(folder / "cut") as bag:
            messages = list(bag.messages(bag.counts))
            assert len(messages) == bag.counts.total()
            assert bool(bag.truncated) == bool(bag.problems)
    except BagError:
        return [], True
    for message in messages:
        assert message.channel.topic == f"/t{(message.time - EPOCH) // 10_000_000 % 3}"
    return [message.data for message in messages], bool(bag.problems)


# How each is made, and how many bytes before a cut may be lost: a block of the codec, or the rows of a page.
FILES = {
    "mcap": (lambda _: with_mcap(compression=CompressionType.NONE, chunk_size=100_000), 0),
    "mcap with no chunks": (lambda _: with_mcap(use_chunking=False), 0),
    "mcap zstd": (lambda _: with_mcap(compression=CompressionType.ZSTD, chunk_size=600_000), 1 << 17),
    "mcap lz4": (lambda _: with_mcap(compression=CompressionType.LZ4, chunk_size=600_000), 1 << 16),
    "mcap.zstd": (lambda folder: with_rosbags(folder, "mcap", "FILE"), 1 << 17),
    "bag": (lambda folder: with_rosbags(folder, "bag"), 0),
    "bag lz4": (lambda folder: with_rosbags(folder, "bag", "LZ4", 600_000), 1 << 16),
    "bag bz2": (lambda folder: with_rosbags(folder, "bag", "BZ2", 20_000), 35_000),
    "db3": (lambda folder: with_rosbags(folder, "db3"), 30_000),
    "db3.zstd": (lambda folder: with_rosbags(folder, "db3", "FILE"), 30_000 + (1 << 17)),
}


@pytest.mark.parametrize("name", FILES)
def test_every_whole_message_before_any_cut_is_read(tmp_path, name):
    make, slack = FILES[name]
    whole, written = make(tmp_path), payloads()
    assert read(tmp_path, whole) == (written, False)
    # Where each message ends: found by its bytes, or else by its share of all bytes.
    ends = np.cumsum([len(data) for data in written]) * len(whole) / sum(map(len, written))
    if not slack:
        ends = np.array([whole.index(data) + len(data) for data in written])
    rng = np.random.default_rng(1)
    edges = [1, 9, 20, 100, len(whole) - 9, len(whole) - 1, int(ends[100]), int(ends[100]) - 1]
    for cut in [*edges, *rng.integers(len(whole), size=CUTS // 3 if "bz2" in name else CUTS)]:
        found, is_amiss = read(tmp_path, whole[:cut])
        assert is_amiss, cut
        assert found == [data for data in written if data in set(found)], cut
        due = int((ends <= cut - slack).sum())
        assert found[:due] == written[:due], cut
        assert slack or len(found) == due, cut


@pytest.mark.parametrize("name", ["mcap", "mcap with no chunks", "bag", "db3"])
def test_zeros_that_a_power_cut_left_never_complete_a_message(tmp_path, name):
    whole, written = FILES[name][0](tmp_path), payloads()
    for cut in np.random.default_rng(2).integers(len(whole) // 2, len(whole) - 50_000, size=8):
        found, is_amiss = read(tmp_path, whole[:cut] + bytes(len(whole) - cut))
        assert is_amiss and len(found) > 80 and set(found) <= set(written), cut


@pytest.mark.parametrize("compression", [None, "LZ4"])
def test_the_open_chunk_of_an_active_bag_is_read(tmp_path, compression):
    active = left_open(with_rosbags(tmp_path, "bag", compression, chunk=500_000))
    assert read(tmp_path, active) == (payloads(), True)
    found, _ = read(tmp_path, active[:-100_000])
    assert len(found) > 180 and found == payloads()[: len(found)]


def test_a_damaged_chunk_costs_only_its_own_messages_in_a_cut_file(tmp_path):
    whole, written = bytearray(FILES["mcap"][0](tmp_path)), payloads()
    whole[whole.index(written[100]) + 5] ^= 1
    found, _ = read(tmp_path, bytes(whole[:-20]))
    assert written[100] not in found and found[-1] == written[-1] and len(found) > 190


@pytest.mark.parametrize(("form", "make"), [("db3", ROS2), ("mcap", ROS2), ("bag", ROS1)])
@pytest.mark.parametrize(("gap", "code", "verdict"), [(-0.2, 1, "contact"), (0.3, 2, "incomplete")])
def test_the_cut_last_file_of_a_split_bag_is_judged(cli, form, make, gap, code, verdict):
    entries, folder = approach(gap, make), cli.folder / "split"
    folder.mkdir()
    for number, some in enumerate((entries[:90], entries[90:])):
        part = write_bag(cli.folder / f"run_{number}{'.bag' * (form == 'bag')}", some, form)
        last = folder / f"run_{number}.{form}{'.active' * (form == 'bag' and number)}"
        shutil.move(part if form == "bag" else part / last.name, last)
        if form == "mcap" and not number:  # as the recorder wrote it on splitting
            shutil.move(part / "metadata.yaml", folder)
    data = last.read_bytes()
    last.write_bytes(left_open(data)[:-10] if form == "bag" else data[:-10])
    found = cli.replay(folder)
    assert (cli.code, found["verdict"], found["incomplete"]) == (code, verdict, True)
    assert found["min_gap"] == pytest.approx(gap, abs=0.03)
    assert found["truncated"] == [{"file": last.name, "end": pytest.approx(3.0, abs=0.06)}]
    cli("replay", folder, "--config", "replayed.yaml")
    assert "INCOMPLETE" in cli.out and "no contact" not in cli.out and f"{last.name} is truncated" in cli.err


def test_a_file_whose_packing_was_cut_gives_way_to_its_twin(cli):
    bag = write_bag(cli.folder / "run", approach(), "mcap", "FILE")
    shutil.copy(write_bag(cli.folder / "plain", approach(), "mcap") / "plain.mcap", bag / "run.mcap")
    (bag / "run.mcap.zstd").write_bytes((bag / "run.mcap.zstd").read_bytes()[:50])
    assert cli.replay(bag)["robots"]["a"]["poses"] == 61
