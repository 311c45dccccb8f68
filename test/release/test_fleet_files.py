"""Fleet files that release bb704f2 accepted. Between them they use every key that it had."""

import warnings

import pytest
from release.surface import FLEETS, assert_holds, stored

from ellipsoid_cbf import SafetyFilter, load_config

NAMES = ["every_key", "from_init", "loose_forms", "scene", "solid"]


@pytest.mark.parametrize("name", NAMES)
def test_file_loads_whole_to_the_released_values(name):
    released = stored(f"fleets/{name}.json")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        config = load_config(FLEETS / f"{name}.yaml")
    # A key that is no longer known might only be warned of.
    texts = [str(warning.message) for warning in caught if warning.category is UserWarning]
    assert len(texts) == len(released.pop("warnings")), texts
    if path := released.pop("map"):
        assert (FLEETS / path).samefile(config.map)
    assert_holds(config, released, name)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_file_saved_on_windows_loads_the_same(tmp_path, encoding):
    original = FLEETS / "every_key.yaml"
    (tmp_path / "fleet.yaml").write_text(original.read_text(), encoding, newline="\r\n")
    assert load_config(tmp_path / "fleet.yaml") == load_config(original)


def test_map_puts_its_wall_where_it_did():
    robot = {"model": "holonomic", "semi_axes": [0.2, 0.2], "max_speed": 1.0, "max_turn_rate": 1.0}
    base = {"max_accel": 1.0, "max_turn_accel": 1.0, "latency": 0.1}
    config = load_config({"robots": ["a"], "a": robot | base, "map": FLEETS.parent / "maps" / "wall.yaml"})
    result = SafetyFilter(config).step([[0.49, 0.0, 0.0]], [[1.0, 0.0, 0.0]])
    assert result.bodies == ("a", "map")
    assert result.min_gap == pytest.approx(0.06, abs=1e-4)
