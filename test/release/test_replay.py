"""Replay's JSON and CSV, against those of release bb704f2. Filtered values may change, but not recorded ones."""

import csv
import operator

import pytest
from release.surface import REPLAYED_FLEETS, STORED, collision, stored

from ellipsoid_cbf import Reason

GAP_TOLERANCE = 1e-4  # m; gaps come from a search
FROM_THE_RECORDING = ("format_version", "mode", "touched", "ticks", "start", "end", "problems", "failures")


def assert_same_form(found, released, where="top"):
    """Require the released keys and types at every depth. A list's items are compared with the released first one."""
    assert type(found) is type(released), f"{where} is {found!r}, but was {released!r}"
    if isinstance(released, dict):
        for key, value in released.items():
            assert key in found, f"{where}.{key} is gone"
            assert_same_form(found[key], value, f"{where}.{key}")
    elif isinstance(released, list) and released:
        assert found, f"{where} is empty"
        assert_same_form(found[0], released[0], f"{where}[0]")


def first_event(findings, kind):
    return next(event for event in findings["events"] if (event["kind"], event["robot"]) == (kind, "a"))


def read_table(path):
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def test_json_keeps_its_keys_and_types(cli):
    found = cli.replay(collision(), fleet=REPLAYED_FLEETS["flat"])
    released = stored("replay.json")
    for kind in ("contact", "intervention"):
        assert_same_form(first_event(found, kind), first_event(released, kind), kind)
    assert_same_form(found, released | {"events": []})


def test_json_reports_the_recording_as_it_did(cli):
    found = cli.replay(collision(), fleet=REPLAYED_FLEETS["flat"])
    released = stored("replay.json")
    for key in FROM_THE_RECORDING:
        assert found[key] == released[key], key
    for key in ("min_gap", "recorded_min_gap"):
        assert found[key] == pytest.approx(released[key], abs=GAP_TOLERANCE), key
    assert found["closest"]["bodies"] == released["closest"]["bodies"]
    assert found["closest"]["time"] == released["closest"]["time"]
    counts = operator.itemgetter("poses", "commands")
    for name, robot in released["robots"].items():
        assert counts(found["robots"][name]) == counts(robot)
        assert found["robots"][name]["min_gap"] == pytest.approx(robot["min_gap"], abs=GAP_TOLERANCE)
    contact = operator.itemgetter("body", "start", "end", "ticks")
    assert contact(first_event(found, "contact")) == contact(first_event(released, "contact"))


def test_interventions_count_the_ticks_in_which_the_table_shows_one(cli):
    found = cli.replay(collision(), "--csv", "table.csv", fleet=REPLAYED_FLEETS["flat"])
    rows = [row for row in read_table(cli.folder / "table.csv") if row["reason"] in ("avoiding", "braking")]
    assert found["interventions"] == len({row["time"] for row in rows}) > 0
    assert found["robots"]["a"]["interventions"] == sum(row["robot"] == "a" for row in rows)


def test_gap_is_null_with_no_pair(cli):
    found = cli.replay(collision(), fleet=REPLAYED_FLEETS["flat"] | {"robots": ["a"]})
    assert (found["min_gap"], found["closest"], found["touched"]) == (None, None, False)


def test_unusable_input_gives_only_an_error(cli):
    found = cli.replay("no_such_bag")
    assert list(found) == ["error"]
    assert isinstance(found["error"], str)


@pytest.mark.parametrize("name", REPLAYED_FLEETS)
def test_csv_keeps_its_columns_in_order_and_their_meaning(cli, name):
    cli.replay(collision(), "--csv", "table.csv", fleet=REPLAYED_FLEETS[name])
    found = read_table(cli.folder / "table.csv")
    released = read_table(STORED / f"replay_{name}.csv")
    columns = list(released[0])
    assert list(found[0])[: len(columns)] == columns

    axes = [column.removeprefix("nominal_") for column in columns if column.startswith("nominal_")]
    recorded = [column for column in columns if column not in (*axes, "reason", "blocker", "gap")]
    for row, old in zip(found, released, strict=True):
        assert {column: row[column] for column in recorded} == {column: old[column] for column in recorded}
        assert float(row["gap"]) == pytest.approx(float(old["gap"]), abs=GAP_TOLERANCE)
        assert row["reason"] in [reason.name.lower() for reason in Reason]

    def is_changed(row):
        return any(row[axis] != row[f"nominal_{axis}"] for axis in axes)

    driven = [row for row in found if row["robot"] == "a"]
    assert {(is_changed(row), row["blocker"]) for row in driven if row["reason"] == "free"} == {(False, "")}
    held_back = [row for row in driven if row["reason"] in ("avoiding", "braking")]
    assert {(is_changed(row), row["blocker"]) for row in held_back} == {(True, "b")}
