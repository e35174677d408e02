"""Generalized exponential lives, Type-I censored. Our copy has no title, authors or year."""
