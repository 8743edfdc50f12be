"""What every folder needs and none is about: errors, array types, compiling, progress bars and tables for display.

Imports nothing else of ours.
"""
