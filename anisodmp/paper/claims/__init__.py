"""The paper's claims, each decided by computing it."""
