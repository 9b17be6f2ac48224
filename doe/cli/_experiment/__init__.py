"""The experiment file: reading it, checking it, and carrying it out."""
