"""One module for each family of commands: its options, and its words for a person."""
