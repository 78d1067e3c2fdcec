"""Formal verification: proofs, by k-induction, that a core meets its part's datasheet.

Start with specification.py, which defines claims and lemmas, and proof.py, which proves them. Each
core has a specification of its own, of which transmitter.py is the simplest.
"""
