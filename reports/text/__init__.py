"""How numbers, sentences and users' text are written, in any medium."""
