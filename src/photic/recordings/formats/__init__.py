"""From a file to a `Recording`. Only this stage knows what a format is."""
