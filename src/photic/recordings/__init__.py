"""From a recording to a prepared signal. Nothing else opens recordings, and nothing writes them."""
