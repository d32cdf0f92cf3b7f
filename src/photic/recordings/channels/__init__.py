"""From a `Recording` to a `Montage`: names, kinds, sensors and positions."""
