"""From a case to the method's arrays, with all that goes past the paper.

May import base, method, case and the methods that need no case.
"""
