"""What the watch reports."""

from dataclasses import dataclass

CONTACT = "contact"
BASE = "base"
POSE = "pose"
PEOPLE = "people"
ZONE = "keepout"
CHANGE = "change"


@dataclass(frozen=True)
class Alert:
    """One way in which what is measured belies what the filter assumes. It is repeated at each tick while it holds."""

    kind: str
    """`contact`, `base`, `pose`, `change`, `people`, `keepout` or `sensor`. Later releases may add kinds."""
    body: str
    """The name of one of the `robots`."""
    text: str
    """A sentence for an operator. It names the body, and its figures may change from tick to tick."""
    other: str | None = None
    """The second body of a contact or a change. A robot that is touched has an alert of its own."""
