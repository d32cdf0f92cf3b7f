"""From a declared value to a verdict. The published claims are data for this one engine."""
