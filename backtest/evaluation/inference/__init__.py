"""Whether a difference between two rows is more than luck.

Subsets share their dates, so they are not independent draws. Every statistic is a mean over subsets, and
its uncertainty comes from time alone, with all subsets taken together.
"""
