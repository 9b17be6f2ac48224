"""Resources, containers and stores, in the same modules as in SimPy."""

from desim.resources import base, container, resource, store

__all__ = ["base", "container", "resource", "store"]
