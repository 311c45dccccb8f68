"""A robot's drive type and limits, from Nav2's controllers, planners and velocity smoother."""

import math

from ..config._block import Block
from ._draft import GUESS, GUESSES, STEERING_GUESSES, Entry, Settings, rounded_up
from ._nav2_nodes import ANY, Nodes

# The names that DWB, MPPI, TEB, pure pursuit and the graceful controller give to each limit.
_SPEEDS = {
    "forward": ("max_vel_x", "min_vel_x", "vx_max", "vx_min", "desired_linear_vel", "max_linear_vel", "v_linear_max"),
    "sideways": ("max_vel_y", "vy_max"),
    "turn": (
        "max_vel_theta",
        "max_rot_vel",
        "wz_max",
        "rotate_to_heading_angular_vel",
        "max_angular_vel",
        "v_angular_max",
    ),
}
_ACCELS = {
    "accel": ("acc_lim_x", "decel_lim_x", "ax_max", "ax_min", "max_linear_accel", "max_linear_decel"),
    "sideways_accel": ("acc_lim_y", "decel_lim_y", "ay_max", "ay_min"),
    "turn_accel": ("acc_lim_theta", "decel_lim_theta", "az_max", "max_angular_accel", "max_angular_decel"),
}
_UNKNOWN_RADIUS = 1.0  # m


def motion_settings(nodes: Nodes) -> Settings:
    """The velocity smoother has the last word on every command, so its limits outrank the controllers'."""
    controllers = nodes.plugins("controller_server", "controller_plugins")
    smoother = nodes.named("velocity_smoother")
    found: dict[str, list[float]] = {kind: [] for kind in _SPEEDS | _ACCELS}
    for plugin in controllers:
        may_strafe = _motion_model(plugin) in ("", "holonomic")  # MPPI has such limits even where it cannot use them
        for kind, keys in (_SPEEDS | _ACCELS).items():
            if may_strafe or not kind.startswith("sideways"):
                found[kind] += map(abs, _numbers([plugin], *keys))
    never_strafes = found["forward"] and not any(found["sideways"])
    for keys, kinds in ((("max_velocity", "min_velocity"), _SPEEDS), (("max_accel", "max_decel"), _ACCELS)):
        if triples := [_triple(smoother, key) for key in keys if smoother.get(key) is not None]:
            found |= {kind: [abs(triple[axis]) for triple in triples] for axis, kind in enumerate(kinds)}
    strafes = any(found["sideways"]) and not never_strafes
    settings = {}
    if any(found["forward"]):
        forward = max(found["forward"])
        diagonal = math.hypot(forward, max(found["sideways"]) if strafes else 0.0)
        top = max(_numbers(controllers, "max_speed_xy", "max_trans_vel"), default=math.inf)
        speed = max(forward, min(diagonal, top))
        model = "holonomic" if strafes else "differential"
        is_stated = strafes and model in map(_motion_model, controllers)  # cars' files keep MPPI's stock DiffDrive too
        doubt = f"{GUESS}: Nav2 {'may send' if strafes else 'sends no'} sideways commands"
        settings["model"] = Entry(model, "" if is_stated else doubt)
        settings["max_speed"] = Entry(rounded_up(speed), "(m/s)")
    if any(found["turn"]):
        settings["max_turn_rate"] = Entry(max(found["turn"]), "(rad/s)")
    settings |= _acceleration("max_accel", found["accel"] + (found["sideways_accel"] if strafes else []))
    if car := _car(controllers, nodes.plugins("planner_server", "planner_plugins")):
        settings |= car
    else:
        settings |= _acceleration("max_turn_accel", found["turn_accel"])
    if smoother.get("deadband_velocity") is not None:
        speed, _, turn = _triple(smoother, "deadband_velocity")
        hint = f"{GUESS}: if the smoother's deadband is there since the base ignores slower commands"
        settings |= {
            key: Entry(least, hint, False) for key, least in (("min_speed", speed), ("min_turn_rate", turn)) if least
        }
    return settings | _reversing(controllers, smoother, max(found["forward"], default=math.inf))


def _motion_model(plugin: Block) -> str:
    """Return MPPI's, in a fleet file's words. Newer releases name a block, whose plugin is the model."""
    name = str(plugin.get("motion_model") or "")
    block = plugin.get(name)
    text = str(block.get("plugin", name) if isinstance(block, dict) else name).lower()
    words = {"ackermann": "ackermann", "omni": "holonomic", "diff": "differential"}
    return next((model for word, model in words.items() if word in text), text)


def _acceleration(key: str, limits: list[float]) -> Settings:
    """The filter's commands bypass Nav2's limits. A low one hints at a slow base, but a high one shows nothing."""
    if not any(limits):
        return {}
    limit = min(value for value in limits if value)
    comment = f"{GUESS}: Nav2 plans with {limit:g}, which does not show what the base can do; measure it"
    return {key: Entry(min(limit, GUESSES[key].value), comment)}


def _car(controllers: list[Block], planners: list[Block]) -> Settings:
    """Differential robots use Hybrid-A* too, so that counts only with a controller that never turns on the spot."""
    planned = _numbers(
        [plugin for plugin in planners if "Hybrid" in str(plugin.get("plugin"))], "minimum_turning_radius"
    )
    on_car_lattice = any("ackermann" in str(plugin.get("lattice_filepath")) for plugin in planners)
    never_spins = any(not plugin.flag("use_rotate_to_heading", True) for plugin in controllers)
    if "ackermann" in map(_motion_model, controllers):
        radii = _numbers(controllers, "min_turning_r")
        comment = "MPPI's motion model"
    elif any(radii := _numbers(controllers, "min_turning_radius")):
        comment = f"{GUESS}: the controller has a least turning radius"
    elif never_spins and (any(planned) or on_car_lattice):
        radii = planned
        comment = f"{GUESS}: the planner has a least turning radius, and the controller never turns on the spot"
    else:
        return {}
    radius = min((radius for radius in radii if radius > 0.0), default=_UNKNOWN_RADIUS)
    settings = {"model": Entry("ackermann", comment), **STEERING_GUESSES}
    if (wheelbase := max(_numbers(controllers, "wheelbase"), default=0.0)) > 0.0:
        angle = min(rounded_up(math.atan(wheelbase / radius)), 1.5)
        settings["wheelbase"] = Entry(wheelbase, f"{GUESS}: the controller's (m)")
        settings["max_steering_angle"] = Entry(angle, f"{GUESS}: gives Nav2's turning radius (rad)")
    else:
        wheelbase = rounded_up(radius * math.tan(settings["max_steering_angle"].value))
        settings["wheelbase"] = Entry(wheelbase, f"{GUESS}: gives a turning radius of {radius:g} m (m)")
    return settings


def _reversing(controllers: list[Block], smoother: Block, top_speed: float) -> Settings:
    """Only the smoother's limit also binds Nav2's recoveries."""
    if smoother.get("min_velocity") is not None:
        speed = max(0.0, -_triple(smoother, "min_velocity")[0])
        comment = "the velocity smoother's limit (m/s)"
    else:
        speeds = [max(0.0, -value) for value in _numbers(controllers, "min_vel_x", "vx_min", "min_linear_vel")]
        speeds += _numbers(controllers, "max_vel_x_backwards")
        for key in ("allow_reversing", "allow_backward"):
            speeds += [math.inf if plugin.flag(key, False) else 0.0 for plugin in controllers if plugin.has(key)]
        speed = max(speeds, default=math.inf)
        comment = f"{GUESS}: the controller's limit (m/s); raise it if a recovery is to back up faster"
    return {"max_reverse_speed": Entry(speed, comment)} if 0.0 <= speed < top_speed else {}


def _numbers(plugins: list[Block], *keys: str) -> list[float]:
    return [plugin.number(key, ANY) for plugin in plugins for key in keys if plugin.get(key) is not None]


def _triple(smoother: Block, key: str) -> tuple[float, ...]:
    if isinstance(smoother.get(key), list) and len(smoother.get(key)) == 6:
        x, y, *_, yaw = smoother.numbers(key, "x, y, z, roll, pitch, yaw", ANY)
        return x, y, yaw
    return smoother.numbers(key, "x, y, theta", ANY)
