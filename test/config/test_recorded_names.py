import pytest
from fleets import settings

from ellipsoid_cbf import ConfigError, load_config
from ellipsoid_cbf.config._load import check_live_topics


@pytest.mark.parametrize("topic", ["/mocap/right-2/pose", "/7/odom", "/vicon/cf.1/pose"])
@pytest.mark.parametrize("key", ["odom_topic", "tf_topic", "scan_topic"])
def test_name_from_a_bag_loads_with_a_warning_but_no_node_takes_it(key, topic):
    fleet = settings()
    fleet["a"] = fleet.get("a", {}) | {key: topic}
    with pytest.warns(UserWarning, match=f"a.{key} is {topic}, which serves only for replay"):
        config = load_config(fleet)
    with pytest.raises(ConfigError, match=f"a.{key} is {topic}"):
        check_live_topics(config, str)


@pytest.mark.parametrize("topic", ["right-2/pose", "/a b", "/a//b", "/a/"])
def test_other_odd_names_are_refused(topic):
    with pytest.raises(ConfigError, match="a topic name is"):
        load_config(settings() | {"map_topic": topic})
