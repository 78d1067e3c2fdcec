"""The C header of a bus core: its registers, and a small driver."""

import re
from pathlib import Path

import jinja2

from ...gateware import ApbController, AxiLiteController, DmaController, WishboneController
from ...gateware.bus.registers import DMA_REGISTERS, IDENTITY, REGISTERS

BusController = WishboneController | AxiLiteController | ApbController


def _render(template: str, core: BusController | DmaController, name: str, **facts: object) -> str:
    """Every identifier starts with `name`, so that several cores can share a program."""
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        undefined=jinja2.StrictUndefined,
        keep_trailing_newline=True,
        trim_blocks=True,
    )
    color = "uint32_t" if core.pixel_words == 1 else "uint64_t"
    return environment.get_template(template).render(
        core=core, name=name, NAME=name.upper(), color=color, **facts
    )


def controller_header(core: BusController, name: str) -> str:
    leds = core.controller
    parts: dict[str, dict[str, int]] = {}
    if limits := leds.runtime_limits:
        for timing in limits.served():
            word = re.sub("[^A-Z0-9]+", "_", timing.part.name.upper()).strip("_") or "NAMED"
            parts.setdefault(word, limits.counts(timing))
    return _render(
        "header.h.jinja",
        core,
        name,
        leds=leds,
        members=leds.signature.members,
        registers=REGISTERS,
        identity=IDENTITY,
        parts=parts,
    )


def dma_header(core: DmaController, name: str) -> str:
    return _render("dma.h.jinja", core, name, registers=DMA_REGISTERS)
