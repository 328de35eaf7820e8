"""What a study says in words about its settings and its data, and the warnings that it gives."""
