"""From a `Montage` and a `Timeline` to trials, cleaned as the study says."""
