"""Cleaned trials wait in a scratch file, since only the last one settles which of them stay."""

import math
from typing import IO, Any

import numpy as np

from photic.store import trial_blocks


class Spool:
    def __init__(self, file: IO[bytes], shape: tuple[int, ...]) -> None:
        """`shape` is that of one trial, with the sensors first."""
        self._file, self._shape = file, shape
        self._trial_bytes = 8 * math.prod(shape)

    def add(self, trial: np.ndarray) -> None:
        self._file.write(trial.tobytes())

    def _read(self, trials: list[int], sensors: np.ndarray) -> np.ndarray:
        values = np.empty((len(trials), sensors.sum(), *self._shape[1:]))
        for own, number in zip(values, trials, strict=True):
            self._file.seek(number * self._trial_bytes)
            own[:] = np.frombuffer(self._file.read(self._trial_bytes)).reshape(self._shape)[sensors]
        return values

    def array(self, trials: list[int], sensors: np.ndarray) -> Any:
        """These trials at a mask of the sensors. Past one block it is dask's, for one thread."""
        blocks = [trials[cut] for cut in trial_blocks(len(trials), len(trials) * self._trial_bytes)]
        if len(blocks) <= 1:
            return self._read(trials, sensors)
        import dask.array  # which most subjects can do without

        shape, read = (int(sensors.sum()), *self._shape[1:]), dask.delayed(self._read, pure=False)
        return dask.array.concatenate(
            [dask.array.from_delayed(read(b, sensors), (len(b), *shape), float) for b in blocks]
        )
