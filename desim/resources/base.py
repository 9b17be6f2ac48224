"""The bases of custom resources, under the names of `simpy.resources.base`."""

from simpy.resources.base import GetType, PutType, ResourceType

from desim.kernel import BaseResource, Get, Put

__all__ = ["BaseResource", "Get", "GetType", "Put", "PutType", "ResourceType"]
