"""The discretisations. `registry` lists them."""
