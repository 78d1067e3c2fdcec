"""Mutation testing of the proofs: the share of random changes to a core that lose its PASS."""
