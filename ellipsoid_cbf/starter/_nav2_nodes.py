"""The blocks of a Nav2 parameter file."""

from collections.abc import Iterator, Mapping
from typing import Any

from ..config._block import Block, Range, nest

ANY = Range(-1e6, 1e6, "it must be a finite number")


class Nodes:
    """The parameters of one robot's nodes."""

    def __init__(self, tree: Any, robot: str) -> None:
        nodes = list(_nodes(tree, []))
        if any(robot in names for names, _ in nodes):  # the file has a namespace for each robot
            nodes = [(names, node) for names, node in nodes if robot in names or "*" in "".join(names[:1])]
        self.all = [node for _, node in nodes]
        self.costmaps = [node for node in self.all if "costmap" in node.path or "*" in node.path]

    def named(self, name: str) -> Block:
        """Return a node's parameters, which may be none."""
        return Block(name, {key: value for node in self.all if node.path == name for key, value in node.values.items()})

    def nested(self, name: str) -> Block:
        """The same, with dotted keys as blocks."""
        return Block(name, nest(_without_clashes(self.named(name).values)))

    def plugins(self, name: str, listed_in: str) -> list[Block]:
        """List a server's blocks, however deep, without those of plugins that it does not load."""
        server = self.nested(name)
        listed = server.get(listed_in)
        loaded = [key for key in server.values if isinstance(listed, list) and key in listed]
        return list(_blocks(Block(name, {key: server.values[key] for key in loaded or server.values})))


def _nodes(tree: Any, names: list[str]) -> Iterator[tuple[list[str], Block]]:
    """Yield each block of parameters, named after its node, with all the names that lead to it."""
    for key, value in tree.items() if isinstance(tree, Mapping) else ():
        if key == "ros__parameters" and isinstance(value, Mapping) and names:
            yield names, Block(names[-1], value)
        else:
            yield from _nodes(value, names + key.strip("/").split("/"))


def _without_clashes(values: Mapping[str, Any]) -> dict[str, Any]:
    """In ROS, `scan` may have a value beside `scan.topic`. Only the second is of use here."""
    stems = {key.rpartition(".")[0] for key in values}
    return {
        key: _without_clashes(value) if isinstance(value, Mapping) else value
        for key, value in values.items()
        if isinstance(value, Mapping) or key not in stems
    }


def _blocks(block: Block) -> Iterator[Block]:
    for key, value in block.values.items():
        if isinstance(value, Mapping):
            yield block.child(key)
            yield from _blocks(block.child(key))
