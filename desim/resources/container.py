"""Containers, under the names of `simpy.resources.container`."""

from simpy.resources.container import ContainerAmount

from desim.kernel import Container, ContainerGet, ContainerPut

__all__ = ["Container", "ContainerAmount", "ContainerGet", "ContainerPut"]
