import shutil

import pytest
from oracle import CASES

import cmsc
from cmsc.cli import main
from cmsc.io.cases import BUNDLED


@pytest.fixture(scope="session")
def arm():
    return cmsc.load_case()


@pytest.fixture(scope="session")
def truth(arm):
    return cmsc.solve(arm, "exact")


@pytest.fixture(scope="session")
def nested():
    return cmsc.load_case(CASES / "nested")


@pytest.fixture
def folder(tmp_path):
    """A copy of the robot arm's files, to spoil."""
    return shutil.copytree(BUNDLED, tmp_path / "arm")


@pytest.fixture
def run(capfd):
    """Run the command, and return its status, standard output and standard error."""
    return lambda *arguments: (main([str(a) for a in arguments]), *capfd.readouterr())
