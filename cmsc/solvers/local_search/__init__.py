"""Our search for large cases. Not part of the paper.

iterated_local_search.py is the loop. It begins with decomposition.py, alternates perturbation.py with
hill_climbing.py, and then fills the front in with pareto_local_search.py, from starting_points.py. All but the first
judge a move by delta_evaluation.py.

May import what the solvers may, and pareto.py and settings.py.
"""
