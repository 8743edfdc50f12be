"""What a case is: its services, its workflow, its logistics and its progress.

May import base.
"""
