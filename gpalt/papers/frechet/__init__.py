"""Shahab and Islam (2013): Fréchet lives, complete."""
