"""Bounds and proofs by mixed-integer linear programming. Not part of the paper.

proof.py is the loop. It has formulation.py write the model as a program (program.py), and maximise.py solve that,
first without whole numbers (relaxation.py) and then by HiGHS's branch and bound (highs.py). good_plans.py
uses the same program with no proof, to start a search and to polish its result.

May import what the solvers may, and pareto.py and settings.py.
"""
