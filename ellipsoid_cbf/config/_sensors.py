"""One of a robot's scanners or depth sensors, once read and validated."""

from dataclasses import dataclass

SCAN, CLOUD = "scan", "cloud"


@dataclass(frozen=True)
class SensorConfig:
    """docs/maps-and-scans.md describes each field. The scanner of a robot's `scan_` keys is named `scan`."""

    name: str
    type: str
    topic: str
    pose: tuple[float, ...] | None = None
    """In the base frame: x, y and yaw of a scanner, or a cloud's position and quaternion. None leaves it to tf."""
    timeout: float = 0.5
    delay: float = 0.0
    no_return: str = "inf"
    blind_range: float | None = None
    min_points: int = 1
    inverted: bool = False
    height: float | None = None
    range_noise: float = 0.02
    min_height: float = 0.05
    max_height: float = 2.0

    def settings(self) -> dict[str, object]:
        """Return the keys of its block in a fleet file, with their values."""
        return {key: getattr(self, key) for key in ("type", *KEYS[self.type])}


_COMMON_KEYS = ("topic", "pose", "timeout", "delay", "no_return", "blind_range", "min_points")
KEYS = {SCAN: (*_COMMON_KEYS, "inverted", "height", "range_noise"), CLOUD: (*_COMMON_KEYS, "min_height", "max_height")}
