"""From a `Recording` to a `Timeline`: triggers, labels, flashes, trains and PPRs."""
