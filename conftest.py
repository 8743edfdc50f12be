"""Settings for every test, doctest and notebook."""

import os

from hypothesis import HealthCheck, settings

os.environ["CMSC_QUIET"] = "1"  # progress bars and the notice of compiling are not output to compare

settings.register_profile(
    "quick", max_examples=40, derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("quick")
