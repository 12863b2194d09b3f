"""The generated documents: derivations, the audit and the report."""
