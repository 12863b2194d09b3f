"""The public functions that solve, certify and sweep. ``anisodmp`` exports them."""
