"""A YAML file as people save it, read into dictionaries, lists and text.

Scalars stay text, since only the setting knows whether `no` or `5e-2` is a name, a flag or a number.
"""

import codecs
from pathlib import Path
from typing import Any

import yaml

from .._errors import ConfigError

MAX_BYTES = 4_000_000
MAX_DEPTH = 20
MAX_VALUES = 500_000

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_Loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)


def read_yaml(path: Path, *, last_wins: bool = False) -> Any:
    """Return the file's one document, or None if it is empty. `last_wins` allows a key twice, as ROS does."""
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except (OSError, ValueError) as error:  # the second for a NUL in the name
        raise ConfigError(f"cannot be read: {getattr(error, 'strerror', error)}") from None
    if len(data) > MAX_BYTES:
        raise ConfigError(f"is larger than the limit of {MAX_BYTES:,} bytes")
    text = _decode(data)
    try:
        _check_size(text)
        documents = [_plain(node, last_wins) for node in yaml.compose_all(text, Loader=_Loader)]
    except yaml.MarkedYAMLError as error:
        raise ConfigError(_explain(error, text)) from None
    except yaml.YAMLError:
        raise ConfigError("is not a text file: it holds control characters") from None
    documents = [document for document in documents if document is not None]
    if len(documents) > 1:
        raise ConfigError("holds several YAML documents, but must hold one. Remove the --- between them")
    return documents[0] if documents else None


def _decode(data: bytes) -> str:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and b"\0" in data[:2]:
        encoding = "utf-16-le" if data[0] else "utf-16-be"
    # Names and numbers are ASCII, so bytes of a legacy code page can only be in comments.
    text = data.decode(encoding or "utf-8-sig", errors="replace")
    return text.replace("\N{NO-BREAK SPACE}", " ").rstrip("\x1a")


def _check_size(text: str) -> None:
    """Count values as if aliases were expanded, before anything is built."""
    count = 0
    sizes: dict[str | None, tuple[int, int]] = {}
    enclosing: list[list[Any]] = []  # for each open collection: its anchor, the count at its start, its height
    for event in yaml.parse(text, Loader=_Loader):
        line = event.start_mark.line + 1 if event.start_mark else 0
        height = 0
        if isinstance(event, yaml.CollectionStartEvent):
            enclosing.append([event.anchor, count, 0])
            count += 1
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, start, inner = enclosing.pop()
            height = inner + 1
            sizes[anchor] = (count - start, height)
        elif isinstance(event, yaml.AliasEvent):
            if any(event.anchor == anchor for anchor, _, _ in enclosing):
                raise ConfigError(f"line {line}: the alias *{event.anchor} is inside its own anchor")
            size, height = sizes.get(event.anchor, (1, 0))
            count += size
        else:
            count += 1
        if enclosing:
            enclosing[-1][2] = max(enclosing[-1][2], height)
        if len(enclosing) + height > MAX_DEPTH:
            raise ConfigError(f"line {line}: nesting is deeper than the limit of {MAX_DEPTH} levels")
        if count > MAX_VALUES:
            raise ConfigError(f"line {line}: with aliases expanded, there are more than {MAX_VALUES:,} values")


def _plain(node: yaml.Node, last_wins: bool) -> Any:
    if isinstance(node, yaml.SequenceNode):
        return [_plain(item, last_wins) for item in node.value]
    if not isinstance(node, yaml.MappingNode):
        return None if node.tag.endswith(":null") else node.value
    merged: dict[str, Any] = {}
    own: dict[str, Any] = {}
    for key, item in node.value:
        line, value = key.start_mark.line + 1, _plain(item, last_wins)
        if not isinstance(key, yaml.ScalarNode):
            raise ConfigError(f"line {line}: a key must be a word")
        if key.tag.endswith(":merge"):
            for block in value if isinstance(value, list) else [value]:
                if not isinstance(block, dict):
                    raise ConfigError(f"line {line}: << must be followed by a block of settings")
                merged = block | merged
        elif key.value in own and not last_wins:
            raise ConfigError(f"line {line}: {key.value} is given twice. Keep one")
        else:
            own[key.value] = _overlaid(own.get(key.value), value)
    return merged | own


def _overlaid(old: Any, new: Any) -> Any:
    if isinstance(old, dict) and isinstance(new, dict):
        return old | {key: _overlaid(old.get(key), value) for key, value in new.items()}
    return new


def _explain(error: yaml.MarkedYAMLError, text: str) -> str:
    index = error.problem_mark.line if error.problem_mark else 0
    if any("\t" in line for line in text.splitlines()[index : index + 1]):
        return f"line {index + 1}: YAML does not allow a tab here. Use spaces"
    context = f" ({error.context} from line {error.context_mark.line + 1})" if error.context_mark else ""
    return f"line {index + 1}: not valid YAML: {error.problem}{context}"
