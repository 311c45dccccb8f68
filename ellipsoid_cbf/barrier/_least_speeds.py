"""A base that ignores slow commands would stall wherever the QP slows it. So it is sent its least speed instead."""

from .._commands import Commands, Reason
from .._kernel import kernel
from .._records import Records
from ..motion._drives import Drive
from ..motion._limits import WORTH_RAISING, raise_crawls


@kernel
def raise_to_least_speeds(commands: Commands, drives: Records[Drive]) -> None:
    """Speed up the crawls that the filter has come up with. The stopping check says whether they may go out."""
    for robot in range(len(drives)):
        if commands.reasons[robot] == Reason.AVOIDING:
            raise_crawls(drives[robot], commands.twists, robot, WORTH_RAISING)
