"""The nodes' parameters, topics and services, against those of release bb704f2."""

import contextlib
import json

from release.surface import FLEETS, assert_holds, stored
from ros_bench import node_command, odometry, rclpy

# isort: split
from rcl_interfaces.srv import DescribeParameters, GetParameters


def start_nodes(bench):
    """Give the fleet file in both released ways, and start one robot's own filter too."""
    path = FLEETS / "every_key.yaml"
    placed = ("-r", f"__ns:={bench.namespace}")
    by_path = (*placed, "-p", f"config_file:={path}")
    bench.run(node_command("safety_filter", *placed, "--params-file", path))
    bench.run(node_command("hyperplane_init", *by_path))
    bench.run(node_command("safety_filter", *by_path, "-p", "robot:=tug", "-r", "__node:=tug_safety_filter"))


def endpoints(bench, node):
    """Return a node's topics and services, as `role name type` with names relative to the bench's namespace."""
    roles = {
        "publishes": bench.node.get_publisher_names_and_types_by_node,
        "subscribes": bench.node.get_subscriber_names_and_types_by_node,
        "serves": bench.node.get_service_names_and_types_by_node,
    }
    found = set()
    if (node, bench.namespace) in bench.node.get_node_names_and_namespaces():
        for role, look_up in roles.items():
            for name, kinds in look_up(node, bench.namespace):
                found |= {f"{role} {name.removeprefix(bench.namespace + '/')} {kind}" for kind in kinds}
    return found


def parameters(bench, names):
    """Return the filter's values by name, and the names that can be set."""
    request = GetParameters.Request(names=names)
    values = bench.call("safety_filter/get_parameters", request, GetParameters).values
    request = DescribeParameters.Request(names=names)
    descriptors = bench.call("safety_filter/describe_parameters", request, DescribeParameters).descriptors
    plain = map(rclpy.parameter.parameter_value_to_python, values)
    return dict(zip(names, plain, strict=False)), [item.name for item in descriptors if not item.read_only]


def test_nodes_keep_their_parameters_topics_and_services(bench):
    released = stored("nodes.json")
    start_nodes(bench)

    def missing():
        return {
            node: gone for node, old in released["endpoints"].items() if (gone := set(old) - endpoints(bench, node))
        }

    bench.until(lambda: bench.log.count(": ready") >= 3 or any(process.poll() for process in bench.processes))
    with contextlib.suppress(AssertionError):  # the next line says more
        bench.until(lambda: not missing(), patience=20.0)
    assert not missing(), f"{missing()} are gone; the nodes said:\n{bench.log}"

    values, settable = parameters(bench, list(released["parameters"]))
    assert_holds(values, released["parameters"], "parameters")
    assert set(released["settable"]) <= set(settable)

    bench.repeated["car/odom"] = odometry((4.0, 7.0, 0.0), "hall")
    bench.until(lambda: bench.publisher("car/odom", type(bench.repeated["car/odom"])).get_subscription_count() >= 2)
    answer = json.loads(bench.call("hyperplane_init/compute").message)
    assert {"problems", "overlaps", "missing", "planes"} <= set(answer)
    assert answer["missing"] == ["tug", "cart"]
    assert {"bodies", "normal", "offset", "gap"} <= set(answer["planes"][0])
    assert answer["planes"][0]["bodies"] == ["car", "pillar"]
