"""Maps a function over chunks of work, on local threads or on a Dask cluster."""

from sim.pool.base import Pool, PoolError, Shared
from sim.pool.threads import Threads

__all__ = ["Pool", "PoolError", "Shared", "Threads"]
