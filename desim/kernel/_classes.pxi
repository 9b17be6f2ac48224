# The public classes. Each puts a compiled class in front of a class of the Python engine.
#
# `_desim_fields` names the compiled fields, so that `copy` and `pickle` can carry them.

class Environment(_Environment, _stock.Environment):
    _desim_fields = "_now _queue _eid _active_proc"


class Event(_Event, _stock.Event):
    _desim_fields = "env callbacks _value _ok _defused"


class Timeout(_Timeout, _stock.Timeout, Event):
    _desim_fields = "_delay"


class Initialize(_stock.Initialize, Event):
    pass


class Interruption(_Interruption, _stock.Interruption, Event):
    _desim_fields = "process"


class Process(_Process, _stock.Process, Event):
    _desim_fields = "_generator _target"


class CompiledValue(_ConditionValue, _stock.ConditionValue):
    _desim_fields = "events"


class Condition(_Condition, _stock.Condition, Event):
    _desim_fields = "_evaluate _events _count"


class AllOf(_AllOf, _stock.AllOf, Condition):
    pass


class AnyOf(_AnyOf, _stock.AnyOf, Condition):
    pass


class Put(_Claim, _stock.Put[base.ResourceType], Event):
    _desim_fields = "resource proc _desim_asked"


class Get(_Claim, _stock.Get[base.ResourceType], Event):
    _desim_fields = Put._desim_fields


class Request(Put, _stock.Request):
    _desim_fields = "usage_since"
    usage_since = Subject(optional=True)


class PriorityRequest(_PriorityRequest, Request, _stock.PriorityRequest):
    _desim_fields = "priority preempt time key"


class Release(Get, _stock.Release):
    _desim_fields = "request"
    request = Subject()


class ContainerPut(Put, _stock.ContainerPut):
    _desim_fields = "amount"
    amount = Subject()


class ContainerGet(Get, _stock.ContainerGet):
    _desim_fields = "amount"
    amount = Subject()


class StorePut(Put, _stock.StorePut):
    _desim_fields = "item"
    item = Subject()


class StoreGet(Get, _stock.StoreGet):
    pass


class FilterStoreGet(StoreGet, _stock.FilterStoreGet):
    _desim_fields = "filter"
    filter = Subject()


class BaseResource(_Resource, _stock.BaseResource[base.PutType, base.GetType]):
    _desim_fields = (
        "_env _capacity put_queue get_queue _desim_stats _desim_resized _desim_unused_since"
    )
    put = simpy.core.BoundClass(Put)
    get = simpy.core.BoundClass(Get)


class Resource(_Servers, BaseResource, _stock.Resource):
    _desim_fields = "users queue"


class PriorityResource(_PriorityServers, Resource, _stock.PriorityResource):
    pass


class PreemptiveResource(PriorityResource, _stock.PreemptiveResource):
    pass


class Container(_Container, BaseResource, _stock.Container):
    _desim_fields = "_level"


class Store(_Store, BaseResource, _stock.Store):
    _desim_fields = "items"


class PriorityStore(Store, _stock.PriorityStore):
    pass


class FilterStore(_FilterStore, Store, _stock.FilterStore):
    pass


# SimPy's code builds some values, so only its class holds for all of them.
ConditionValue = _stock.ConditionValue
SortedQueue = _stock.SortedQueue
__all__ = _stock.__all__

cdef object CONDITION_VALUE = CompiledValue
cdef PyMemberDef readers[2]


@cython.binding(True)
def __getstate__(self):
    classes = reversed(type(self).__mro__)
    names = " ".join([vars(cls).get("_desim_fields", "") for cls in classes]).split()
    fields = {name: getattr(self, name, PENDING) for name in names}
    return dict(vars(self)), {name: field for name, field in fields.items() if field is not PENDING}


cdef finish_classes():
    for name in __all__:
        globals()[name].__doc__ = getattr(_stock, name).__doc__
    for cls in (Environment, Event, CompiledValue, BaseResource):
        cls.__getstate__ = __getstate__
    for cls in (Environment, Event, Resource, PriorityResource, Container, Store, FilterStore):
        take_over_methods(cls)
    bind_cheaply(Put)
    bind_cheaply(Get)

    cdef _Environment sample = Environment.__new__(Environment)
    sample.time, sample.active = object(), object()
    Environment.now = slot_reader(readers, b"now", b"The simulated time.", sample, sample.time)
    Environment.active_process = slot_reader(
        readers + 1, b"active_process", b"The process that runs, or None.", sample, sample.active
    )


cdef register_classes():
    event_classes.extend([  # In the order of `Kind`.
        Event, Timeout, Initialize, Interruption, Process, Condition, AllOf, AnyOf,
        Request, PriorityRequest, ContainerPut, StorePut,
        Release, ContainerGet, StoreGet, FilterStoreGet,
    ])
    for kind, cls in enumerate(event_classes):
        pools[kind].cls = <TypeObject*>cls
        pools[kind].cls.tp_methods = OWN_CLASS
        EVENT_HOOKS.register(cls, True)
    STEP_HOOKS.register(Environment, True)
    SCHEDULE_HOOKS.register(Environment, True)
    CLOCK_HOOKS.register(Environment, True)
    RELEASE_HOOKS.register(Resource, True)
    RELEASE_HOOKS.register(PriorityResource, True)
    for cls, kind in ((Resource, SERVERS), (Container, CONTAINER), (Store, STORE)):
        for hooks in (RESOURCE_HOOKS, PUT_HOOKS, GET_HOOKS):
            (<Hooks>hooks).register(cls, kind)
    PUT_HOOKS.register(PreemptiveResource, PREEMPTIVE)
    PUT_HOOKS.register(PriorityStore, PRIORITY_STORE)
    GET_HOOKS.register(PriorityStore, PRIORITY_STORE)
    GET_HOOKS.register(FilterStore, FILTER_STORE)


finish_classes()
register_classes()
