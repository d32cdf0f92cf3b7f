"""Tables of adaptive multiscale entropy: those of sample entropy, by direction and scale."""

from photic.tables.sample_entropy import *  # noqa: F403
