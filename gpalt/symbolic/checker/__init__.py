"""The parts of `gpalt.symbolic.check`. None imports NumPy or SciPy, so all of it runs in a browser."""
