"""Writing files so that nothing is lost: no input is touched, and an output appears whole or not at all."""

import os
import shutil
import tempfile
from collections.abc import Iterable
from contextlib import ExitStack
from pathlib import Path
from types import TracebackType

from .._errors import EllipsoidCbfError

_BAG_FILES = ("metadata.yaml", ".db3")


class Outputs:
    """Hands out places to write, and moves what is there to its destination if the block ends with no error."""

    def __init__(self, inputs: Iterable[str | Path], overwrite: bool) -> None:
        self._inputs, self._overwrite = [Path(path).expanduser().resolve() for path in inputs], overwrite
        self._moves: dict[Path, Path] = {}
        self._stack = ExitStack()

    def __enter__(self) -> "Outputs":
        return self

    def __exit__(self, kind: object, error: BaseException | None, trace: TracebackType | None) -> None:
        with self._stack:
            try:
                if isinstance(error, OSError) and not isinstance(error, BrokenPipeError):
                    raise error
                for target, draft in self._moves.items() if error is None else ():
                    self._check(target, draft.is_dir())  # a long run gives others time to write there
                    if target.is_dir():
                        shutil.rmtree(target)
                    os.replace(draft, target)
            except OSError as failure:
                raise EllipsoidCbfError(f"cannot write the output: {failure.strerror or failure}") from None

    def claim(self, name: str, *, folder: bool = False) -> Path:
        """Check a destination now, before the work, and return where to write its file or bag folder."""
        if name == "-":
            raise EllipsoidCbfError("this output needs the name of a file, not -")
        try:
            target = Path(name).expanduser().resolve()
            self._check(target, folder)
            if any(other in (target, *target.parents) or target in other.parents for other in self._moves):
                raise EllipsoidCbfError(f"{name} is, or holds, or lies in another output. Give each its own name")
            target.parent.mkdir(parents=True, exist_ok=True)
            drafts = self._stack.enter_context(tempfile.TemporaryDirectory(prefix=".unfinished-", dir=target.parent))
        except (OSError, RuntimeError) as error:
            raise EllipsoidCbfError(f"cannot write {name}: {getattr(error, 'strerror', error)}") from None
        self._moves[target] = Path(drafts, target.name)
        return self._moves[target]

    def _check(self, target: Path, folder: bool) -> None:
        if any(target == source or target in source.parents for source in self._inputs):
            raise EllipsoidCbfError(f"{target} is an input, or holds one, so it is never overwritten")
        if not target.exists():
            return
        if folder:
            replaceable = target.is_dir() and all(f.is_file() and f.name.endswith(_BAG_FILES) for f in target.iterdir())
        else:
            replaceable = target.is_file()
        if not replaceable:
            raise EllipsoidCbfError(
                f"{target} exists, and is no {'bag' if folder else 'plain file'}. Choose another name"
            )
        if not self._overwrite:
            raise EllipsoidCbfError(f"{target} exists. Choose another name, or add --overwrite")
