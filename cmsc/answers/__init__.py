"""The method from end to end (solve.py), what it gives, and why nothing is feasible.

May import examples and all that comes before them.
"""
