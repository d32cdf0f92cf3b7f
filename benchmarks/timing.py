"""The cost of a command and all that it starts."""

import os
import subprocess
import sys
import time
from typing import NamedTuple


class Cost(NamedTuple):
    wall: float
    cpu: float
    largest_process_gb: float

    def __str__(self):
        return (
            f"{self.wall:.0f} s, {self.cpu:.0f} CPU s, largest "
            f"process {self.largest_process_gb:.2f} GB"
        )


def cost(folder, module, *arguments, env=None):
    return cost_of(folder, [sys.executable, "-m", module, *arguments], env)


def cost_of(folder, command, env=None):
    folder.mkdir(parents=True, exist_ok=True)
    start = time.perf_counter()
    with (folder / "log").open("w") as log:
        command = list(map(str, command))
        process = subprocess.Popen(command, cwd=folder, stdout=log, stderr=log, env=env)
        _, status, usage = os.wait4(process.pid, 0)
    process.returncode = status
    assert status == 0, (folder / "log").read_text()[-3000:]
    return Cost(
        time.perf_counter() - start, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 2**20
    )
