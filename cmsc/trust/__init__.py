"""Whether a pick holds up: under other weights, without a supplier, and in real runs. Not part of the paper.

May import answers and all that comes before it.
"""
