"""Changing values in the text of a fleet file, and nothing else in it."""

import re
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import yaml

from ._findings import FITTED, NOT_MEASURED

Place = tuple[str, ...]
"""The keys that lead to a value, from the top of the fleet's settings."""

_PARAMETERS = "ros__parameters"
# What this package has said of a value, which no longer holds once that changes.
_OUR_COMMENT = re.compile(rf"\s*# ({FITTED}(?=[,:]|\s*#|\s*$)|{NOT_MEASURED}|GUESS|Nav2's limit; measure)[^#]*")


class _Entry(NamedTuple):
    key: yaml.Node
    value: yaml.Node
    parent: yaml.MappingNode


class FleetText:
    """Collects edits by where YAML's parser found things. What they come to must be checked by loading it."""

    def __init__(self, text: str) -> None:
        self._text = text if text.endswith("\n") else text + "\n"
        self._entries: dict[Place, list[_Entry]] = defaultdict(list)
        self._edits: dict[tuple[int, int], str] = {}
        self._additions: dict[str, list[tuple[str, str]]] = defaultdict(list)  # by block: a line and its comment
        roots = [node for node in yaml.compose_all(self._text, yaml.SafeLoader) if isinstance(node, yaml.MappingNode)]
        found = list(_walk(roots[0], ()))
        sections = {place[: place.index(_PARAMETERS) + 1] for place, _ in found if _PARAMETERS in place}
        ours = {section for section in sections if "/".join(section[:-1]).endswith(("*", "safety_filter"))} or sections
        for place, entry in found:
            for section in ours or {()}:
                if place[: len(section)] == section:
                    self._entries[place[len(section) :]].append(entry)

    def has(self, place: Place) -> bool:
        """Tell whether a key is written at a place."""
        return bool(self._entries.get(place))

    def comment(self, place: Place) -> str:
        """Return what follows a value on its line."""
        ends = [entry.value.end_mark.index for entry in self._entries.get(place, [])]
        return " ".join(self._text[end : self._line_end(end)] for end in ends)

    def set(self, place: Place, value: str, comment: str = "") -> None:
        """Replace a value, or add it to its block. The user's comment stays, and an earlier fit's goes."""
        if not self.has(place):
            self._additions[place[0]].append((f"{place[1]}: {value}", comment))
        for _, node, parent in self._entries.get(place, []):
            start, end = node.start_mark.index, node.end_mark.index
            if parent.flow_style:
                self._edits[start, end] = value
            else:
                line_end = self._line_end(end)
                self._edits[start, line_end] = _commented(value + _without_ours(self._text[end:line_end]), comment)

    def can_remove(self, place: Place) -> bool:
        """Tell whether a key has a line of its own."""
        return self.has(place) and not any(entry.parent.flow_style for entry in self._entries[place])

    def remove(self, place: Place) -> None:
        """Remove a key's line, but for the user's comment."""
        for key, node, _ in self._entries[place]:
            end = self._line_end(node.end_mark.index)
            remark = _without_ours(self._text[node.end_mark.index : end]).strip()
            indent = " " * key.start_mark.column
            self._edits[key.start_mark.index - len(indent), end + 1] = f"{indent}{remark}\n" if remark else ""

    def remark(self, block: str, comment: str) -> None:
        """Add a line of comment to a block."""
        self._additions[block].append(("", comment))

    def edited(self) -> str:
        """Return the text with every change."""
        edits = [(start, end, new) for (start, end), new in self._edits.items()]
        for block, lines in self._additions.items():
            edits += [(at, at, new) for at, new in self._insertions(block, lines)]
        pieces, done = [], 0
        for start, end, new in sorted(edits, key=lambda edit: edit[:2]):
            pieces += [self._text[done:start], new]
            done = end
        return "".join([*pieces, self._text[done:]])

    def _insertions(self, block: str, lines: list[tuple[str, str]]) -> list[tuple[int, str]]:
        written = self._entries.get((block,))
        entry = (written or self._entries["robots",])[-1]
        node = entry.value if written and isinstance(entry.value, yaml.MappingNode) else entry.parent
        if node.flow_style:
            pairs = "".join(f"{line}, " for line, _ in lines if line)
            remarks = "".join(f"# {comment}\n" for line, comment in lines if not line)
            inner = pairs if written else f'"{block}": {{{pairs}}}, '
            return [(self._text.index("{", node.start_mark.index) + 1, inner), (len(self._text), remarks)]

        column = node.value[0][0].start_mark.column
        head = ""
        if node is entry.parent:
            has_values = any(line for line, _ in lines)
            if has_values and not written:  # an empty block is an error to ROS
                head = f"{' ' * column}{yaml.safe_dump(block).splitlines()[0]}:\n"
            column += 2 * has_values
        end = entry.key.end_mark.index if written and node is entry.parent else self._end(node)
        body = "".join(f"{' ' * column}{_commented(line, comment).lstrip()}\n" for line, comment in lines)
        return [(self._line_end(end) + 1, head + body)]

    def _end(self, node: yaml.Node) -> int:
        """Return where a node's last value ends. Its own end lies beyond the comments that follow it."""
        while isinstance(node, yaml.CollectionNode) and not node.flow_style:
            node = node.value[-1][1] if isinstance(node, yaml.MappingNode) else node.value[-1]
        return len(self._text[: node.end_mark.index].rstrip())

    def _line_end(self, index: int) -> int:
        return self._text.index("\n", index)


def _walk(node: yaml.MappingNode, place: Place) -> Iterator[tuple[Place, _Entry]]:
    for key, value in node.value:
        inner = (*place, *str(key.value).strip().split("."))
        yield inner, _Entry(key, value, node)
        if isinstance(value, yaml.MappingNode):
            yield from _walk(value, inner)


def _without_ours(comments: str) -> str:
    return _OUR_COMMENT.sub("  ", comments).rstrip()


def _commented(line: str, comment: str) -> str:
    return f"{line}  # {comment}" if comment else line
