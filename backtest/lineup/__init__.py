"""From names and objects to the rows of a study, with plugins kept in a process of their own."""
