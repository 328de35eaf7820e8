"""The former place of the name SELECTED."""

SELECTED = "selected"
