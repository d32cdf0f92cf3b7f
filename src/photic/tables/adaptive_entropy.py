"""Tables of adaptive multiscale entropy: those of sample entropy, by direction and scale."""

from photic.tables.sample_entropy import makers

MAKERS = makers("adaptive_entropy")
