"""What a report can hold, as data: sections, tables and a few kinds of figure. Nothing here draws."""
