"""From the weights that the engine chose to a track record: what was earned, traded and paid."""
