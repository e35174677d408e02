"""Saxena and Islam (2013): Rayleigh lives, complete and Type-I censored."""
