"""The former name of `inspect_samples`."""

from photic.recordings.channels.inspection import inspect_samples

glance = inspect_samples
