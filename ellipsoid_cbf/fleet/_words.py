"""The one word for each state of a robot, in diagnostics, the log, reports and pictures. docs/report.md lists them."""

from .._commands import Reason

FREE = "free"
LIMITED = "limited"
INTERVENTION = "intervention"
WAITING = "waiting"
BLOCKED = "blocked"
STOPPED = "stopped"
UNCONTROLLED = "uncontrolled"
CONTACT = "contact"

_DRIVING = {
    Reason.FREE: FREE,
    Reason.LIMITED: LIMITED,
    Reason.AVOIDING: INTERVENTION,
    Reason.BRAKING: INTERVENTION,
    Reason.UNCONTROLLED: UNCONTROLLED,
}
_STOPS = {
    Reason.INVALID_COMMAND: "its command is not finite",
    Reason.INVALID_STATE: "its pose is not to be believed",
    Reason.STALE_POSE: "no fresh pose",
    Reason.STALE_COMMAND: "no command",
    Reason.HELD: "a pose, map or mask is missing",
    Reason.SOLVER_FAILED: "the QP solver failed",
    Reason.STOPPED: "an operator has stopped the fleet",
    Reason.STALE_SCAN: "no usable scan or cloud",
    Reason.STALE_PEOPLE: "no usable list of people",
}


def word_for(reason: Reason) -> str:
    """Name the state of a robot whose command has a reason."""
    return _DRIVING.get(reason, STOPPED)


def phrase_for(reason: Reason) -> str:
    """Return the same word, and for a stop its cause."""
    return f"{STOPPED}: {_STOPS[reason]}" if reason in _STOPS else word_for(reason)
