import re
import shlex

import pytest
from amaranth import Fragment, Module, Signal

from build import with_command
from pixelwire.cli.command import parse
from pixelwire.datasheets import list_parts, load_part, load_rig, rigfile, solve, solve_rig
from pixelwire.datasheets.partfile import _KEYS
from pixelwire.gateware.bus.registers import DMA_REGISTERS, REGISTERS
from pixelwire.platforms.boards.catalogue import BOARDS
from tests.conftest import ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def blocks(page, language):
    return re.findall(f"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


def text(name):
    return (ROOT / name).read_text("utf-8")


def markdown_table(registers):
    rows = ["| Offset | Register | Bits | Field | Access | Meaning |", "|---" * 6 + "|"]
    for address, (name, fields) in enumerate(registers.items()):
        for field in fields:
            register = f"0x{4 * address:02X} | `{name}`" if field is fields[0] else " |"
            top = field.shift + field.width - 1
            bits = f"{top}:{field.shift}" if field.width > 1 else str(top)
            rows.append(f"| {register} | {bits} | `{field.name}` | {field.access} | {field.text} |")
    return "\n".join(rows)


@each_page
def test_the_examples_run(page, tmp_path):
    names = {"m": Module(), "pin": Signal()}
    for code in blocks(page, "python"):
        exec(compile(code, page.name, "exec"), names)
    Fragment.get(names["m"], None).prepare()
    for part_file in blocks(page, "toml"):
        (tmp_path / "a.toml").write_text(part_file, "utf-8")
        if "[[lane]]" in part_file:
            solve_rig(load_rig(tmp_path / "a.toml"), 12e6)
        else:
            solve(load_part(tmp_path / "a.toml"), 12e6)
    for line in "".join(blocks(page, "sh")).splitlines():
        if line.startswith("pixelwire "):
            parse(shlex.split(line, comments=True)[1:])
        elif line.startswith("python3 build.py") and not line.startswith("python3 build.py test"):
            parse(with_command(shlex.split(line, comments=True)[2:]))


@each_page
def test_the_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\(([^)#:]+)#?([^):]*)\)", page.read_text("utf-8")):
        assert (target := page.parent / path).exists()
        assert not anchor or f"# {anchor.replace('-', ' ')}\n" in target.read_text("utf-8").lower()


@pytest.mark.parametrize(
    "table", [markdown_table(REGISTERS), markdown_table(DMA_REGISTERS)], ids=["bus", "dma"]
)
def test_the_register_tables_are_the_generated_ones(table):
    assert table in text("docs/firmware.md"), f"paste this in:\n{table}"


def test_every_board_and_key_is_documented():
    for board in BOARDS:
        [row] = (line for line in text("docs/boards.md").splitlines() if f"`{board.name}`" in line)
        assert board.label(board.package_pins()[0]) in row
    assert all(f"`{key}`" in text("docs/parts.md") for key in _KEYS)
    assert all(f"`{key}`" in text("docs/rigs.md") for key in rigfile._KEYS)
    assert f"{len(list_parts())} LEDs" in text("README.md")
