"""`ellipsoid-cbf compile`: fill the kernel cache, so that no later start has to."""

from argparse import Namespace

from .._compiling import Job
from .._errors import EllipsoidCbfError
from .._kernel import cache_folder
from ..config._load import load_config
from ..control._rehearsal import compile_filter
from ..fleet._odometry import odometry_job
from ..report._recorder import rehearse_reports


def compile(options: Namespace) -> int:
    """Compile all that a fleet file's dimension can need, or both dimensions."""
    for dimension in (load_config(options.file).dimension,) if options.file else (2, 3):
        more = [Job(rehearse_reports, dimension), odometry_job(dimension)]
        if not compile_filter(dimension, surroundings=dimension == 2, solvers=True, more=more):
            raise EllipsoidCbfError(f"cannot fill the cache {cache_folder()}. Set NUMBA_CACHE_DIR to a writable folder")
        print(f"The {dimension}D filter is compiled, in {cache_folder()}", flush=True)
    return 0
