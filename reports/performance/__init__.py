"""The report on one portfolio: how it grew, what it held, and where its return and its risk came from.

`track_record` is what the report is made from, and `story` puts the parts of the other files in order.
"""
