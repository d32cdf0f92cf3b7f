"""What reading a recording loads on first use, loaded once for all the jobs that are forked."""

from functools import cache
from importlib import import_module

from photic.options.preparation import SubjectPlan
from photic.recordings.channels.positions import has_standard_place
from photic.recordings.formats.readers import load_readers

_LAZY = ("scipy.signal", "scipy.ndimage", "mne.filter", "mne.io.fiff", "mne.io.brainvision")


@cache
def warm_up_reading() -> None:
    load_readers()
    for module in _LAZY:
        import_module(module)
    has_standard_place("Cz")
    SubjectPlan.model_rebuild()
