"""The names by which `cli` calls the two commands."""

from photic.check.command import check_command as check
from photic.init.command import init_command as init

__all__ = ["check", "init"]
