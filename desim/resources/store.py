"""Stores, under the names of `simpy.resources.store`."""

from simpy.resources.store import PriorityItem

from desim.kernel import FilterStore, FilterStoreGet, PriorityStore, Store, StoreGet, StorePut

__all__ = [
    "FilterStore",
    "FilterStoreGet",
    "PriorityItem",
    "PriorityStore",
    "Store",
    "StoreGet",
    "StorePut",
]
