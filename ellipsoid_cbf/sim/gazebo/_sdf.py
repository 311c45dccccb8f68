"""Pieces of SDF, as text."""

from collections.abc import Iterable
from xml.sax.saxutils import escape, quoteattr


def element(tag: str, *children: str, **attributes: str) -> str:
    """Return an element that holds others."""
    opening = tag + "".join(f" {key}={quoteattr(value)}" for key, value in attributes.items())
    return f"<{opening}>{''.join(children)}</{tag}>\n"


def fields(**values: str | float | Iterable[float]) -> str:
    """Return an element for each keyword, which holds its text, flag, number or numbers."""
    return "".join(element(tag, _text(value)) for tag, value in values.items())


def pose(x: float = 0.0, y: float = 0.0, z: float = 0.0, *, roll: float = 0.0, yaw: float = 0.0) -> str:
    """Return a pose in the frame of the element that holds it."""
    return fields(pose=(x, y, z, roll, 0.0, yaw))


def geometry(kind: str, **sizes: float | Iterable[float]) -> str:
    """Return a primitive, such as a box or a sphere."""
    return element("geometry", element(kind, fields(**sizes)))


def system(library: str, name: str, **settings: str | float) -> str:
    """Return the plugin element of one of Gazebo's own systems."""
    return element("plugin", fields(**settings), filename=f"gz-sim-{library}-system", name=f"gz::sim::systems::{name}")


def document(world: str) -> str:
    """Return a whole file."""
    return '<?xml version="1.0"?>\n' + element("sdf", world, version="1.9")


def _text(value: str | float | Iterable[float]) -> str:
    if isinstance(value, str):
        return escape(value)
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, Iterable):
        return " ".join(_text(number) for number in value)
    return f"{value:.12g}"
