import json
import os
import shutil
import subprocess
import warnings
from pathlib import Path
from types import SimpleNamespace

import pytest
from amaranth.hdl import UnusedElaboratable
from hypothesis import settings

from pixelwire.cli import main
from pixelwire.support import toolchain

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

ROOT = Path(__file__).parent.parent
FOLDERS = ("support", "datasheets", "protocols", "gateware", "sim", "platforms", "cli")
_PACKAGES = {
    "c++": "g++",
    "icebox_vlog": "fpga-icestorm",
    "ip": "iproute2",
    "ping": "iputils-ping",
    "unshare": "util-linux",
    "riscv64-unknown-elf-gcc": "gcc-riscv64-unknown-elf",
}


def pytest_addoption(parser):
    parser.addoption("--slow", action="store_true", help="run the slow tests too")


def pytest_configure(config):
    # Amaranth warns whenever a refused or unused design is collected, in whichever test that is.
    config.addinivalue_line("filterwarnings", "ignore::amaranth.hdl.UnusedElaboratable")
    config.addinivalue_line("markers", "needs(*tools): skipped without these Debian tools")


def pytest_unconfigure(config):
    warnings.simplefilter("ignore", UnusedElaboratable)


def pytest_collection_modifyitems(config, items):
    if not config.getoption("--slow"):
        config.hook.pytest_deselected(items=[i for i in items if i.get_closest_marker("slow")])
        items[:] = [item for item in items if not item.get_closest_marker("slow")]


def pytest_runtest_setup(item):
    require_tools(item)


def require_tools(item):
    for marker in item.iter_markers("needs"):
        for tool in marker.args:
            if not shutil.which(tool):
                stop = pytest.fail if os.environ.get("CI") else pytest.skip
                stop(f"needs {tool}: apt install {_PACKAGES.get(tool, tool)}")


@pytest.fixture
def reference():
    """Third parties' recordings, which are not part of the project."""
    if not (folder := ROOT.parent / "shared").is_dir():
        pytest.skip("the third-party recordings are not beside this clone")
    return folder


@pytest.fixture
def cli(capfd, tmp_path, monkeypatch):
    """Run the command in an empty folder, and insist on its exit status."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments, status=0):
        capfd.readouterr()
        try:
            seen = main([str(argument) for argument in arguments])
        except SystemExit as stop:
            seen = stop.code
        out, err = capfd.readouterr()
        assert seen == status, out + err
        data = json.loads(out) if "--json" in arguments and out else None
        return SimpleNamespace(out=out, err=err, json=data)

    return run


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_setupnodes(config):
    """Compile the tools once, before workers race to write the same cache file."""
    tools = ["yosys", "nextpnr-ice40", "icepack"]
    if config.getoption("--slow"):
        tools += ["nextpnr-ecp5", "ecppack", "nextpnr-himbaechel-gowin"]
    for tool in tools:
        subprocess.run([*toolchain.command(tool), "-h"], capture_output=True)
