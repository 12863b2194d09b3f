"""Both theorems for many tensors at once.

``inputs`` holds the numbers as they were given, ``rounded`` decides what floating point can, and
``driver`` hands the rest to the exact ``check``. ``result`` is what comes back.
"""
