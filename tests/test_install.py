"""The project as its users get it. These reach PyPI."""

import json
import shutil
import sys

import pytest

from tests.conftest import ROOT
from tests.tools import call

pytestmark = [pytest.mark.slow, pytest.mark.needs("git")]


@pytest.fixture
def clone(tmp_path):
    folder = tmp_path / "a clone"
    ignored = shutil.ignore_patterns(
        ".git", ".venv", "build", "*.egg-info", "__pycache__", ".*cache"
    )
    shutil.copytree(ROOT, folder, ignore=ignored)
    return folder


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_an_installed_copy_builds_a_bitstream(tmp_path, clone, source):
    call(sys.executable, "-m", "venv", "venv", cwd=tmp_path)
    pip, pixelwire = tmp_path / "venv/bin/pip", tmp_path / "venv/bin/pixelwire"
    if source == "wheel":
        call(pip, "wheel", "--no-deps", clone, cwd=tmp_path)
        [target] = tmp_path.glob("*.whl")
    else:
        who = ["-c", "user.name=test", "-c", "user.email=test@example.org"]
        for command in (["init"], ["add", "."], [*who, "commit", "-m", "test"]):
            call("git", *command, cwd=clone)
        target = f"git+{clone.as_uri()}"
    call(pip, "install", "-c", ROOT / ".ci/constraints.txt", target, cwd=tmp_path)
    shutil.rmtree(clone)

    built = json.loads(call(pixelwire, "build", "--json", cwd=tmp_path))
    assert (tmp_path / built["bitstream"]).stat().st_size > 100_000
    assert "PASS" in call(pixelwire, "sim", "--pixels", 300, cwd=tmp_path)
    assert not list(tmp_path.glob("venv/lib/*/site-packages/gateware"))


def test_a_fresh_clone_builds_with_one_command(clone):
    built = json.loads(call(sys.executable, "build.py", "--pixels", 3, "--json", cwd=clone))
    assert (clone / built["bitstream"]).stat().st_size > 100_000
    assert "T0H" in call(sys.executable, "build.py", "timing", cwd=clone)
    own = ["examples/plasma.py:pattern", "--matrix", "4x4", "--json"]
    assert "plasma" in json.loads(call(sys.executable, "build.py", *own, cwd=clone))["bitstream"]
