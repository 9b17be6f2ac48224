"""The case studies of Kleijnen's papers, as models to run and to copy."""
