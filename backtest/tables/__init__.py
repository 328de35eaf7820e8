"""The tables of a study are made here, from the track records of its rows."""
