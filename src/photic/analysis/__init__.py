"""From result files to comparisons and verdicts. Nothing here computes a measure."""
