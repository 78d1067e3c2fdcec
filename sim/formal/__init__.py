"""Formal verification: proofs, by k-induction, that a core meets its part's datasheet.

Start with specification.py, which defines claims and lemmas, and proof.py, which proves them. Each
core has a specification of its own, in a package that is named after its gateware's. The simplest
is wire/transmitter.py.
"""
