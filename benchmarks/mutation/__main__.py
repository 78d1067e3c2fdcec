"""Measures the proofs of any cores, as `python -m benchmarks mutations` does for the usual five."""

import argparse

from ..tables import print_tables
from .score import CORES, USUAL_CORES, USUAL_COUNT, tables

if __name__ == "__main__":
    parser = argparse.ArgumentParser("python -m benchmarks.mutation", description=__doc__)
    parser.add_argument("cores", nargs="*", metavar="CORE", help=", ".join(CORES))
    parser.add_argument("--count", type=int, default=USUAL_COUNT, help="mutations of each core")
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    if unknown := set(args.cores) - set(CORES):
        parser.error(f"there is no core {min(unknown)}. Choose from {', '.join(CORES)}.")
    print_tables(tables(args.cores or USUAL_CORES, args.count, args.seed))
