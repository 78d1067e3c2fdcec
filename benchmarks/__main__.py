"""Prints the tables of docs/performance.md. Name sections to run only those.

pip install -c .ci/constraints.txt ".[benchmark]"
python -m benchmarks [cores] [lanes] [rigs] [builds] [peers] [frames] [live] [patterns]
                     [engines] [emulator] [gifs] [checker] [proofs] [catalogue] [mutations]

`mutations` needs ABC (apt install berkeley-abc). `python -m benchmarks.mutation` has its options.
"""

import sys
from collections.abc import Callable, Iterator

from . import captures, cores, live, patterns, peers, proofs, speed
from .mutation import score
from .tables import print_tables

SECTIONS: dict[str, Callable[[], Iterator[tuple]]] = {
    "cores": cores.cores,
    "lanes": cores.lanes,
    "rigs": cores.rigs,
    "peers": peers.peers,
    "frames": speed.frames,
    "live": live.live,
    "builds": live.builds,
    "engines": speed.engines,
    "emulator": speed.emulator,
    "checker": captures.checker,
    "patterns": patterns.patterns,
    "gifs": patterns.gifs,
    "proofs": proofs.proofs,
    "catalogue": proofs.catalogue,
    "mutations": score.tables,
}

if __name__ == "__main__":
    if not set(sys.argv[1:]) <= set(SECTIONS):
        sys.exit(__doc__)
    for name in sys.argv[1:] or SECTIONS:
        print(f"\n## {name}\n")
        print_tables(SECTIONS[name]())
