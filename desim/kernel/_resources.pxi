# What all resources share: their state, their statistics, and the choice between C and SimPy's code.

cdef enum ResourceKind:
    CUSTOM  # Something is overridden or replaced, so SimPy's code serves the queues.
    SERVERS, PREEMPTIVE, CONTAINER, STORE, PRIORITY_STORE, FILTER_STORE


@cython.no_gc_clear
cdef class _Resource:
    cdef Stamp stamp
    cdef dict attributes
    cdef int kind
    cdef bint own_release
    cdef object home
    cdef _Environment env  # The same as `home`, unless the kind is CUSTOM.
    cdef object room
    cdef double limit  # `room` as a double.
    cdef Line puts, gets, holders
    cdef Stats monitors
    cdef public bint _desim_resized
    cdef object queue_alias  # What `queue` is, once it differs from `put_queue`.
    cdef object contents  # A container's level, or the newer part of a store's items.
    cdef list oldest  # The older part, reversed so that taking the oldest moves nothing.
    cdef Py_ssize_t unseen
    cdef public object _desim_unused_since

    def __cinit__(self):
        self.attributes, self.stamp.attributes = NO_ATTRIBUTES, -1
        self.puts, self.gets, self.holders = new_line(WAITING), new_line(WAITING), new_line(USING)
        self.queue_alias, self.oldest = PENDING, []

    @property
    def _env(self):
        return self.home

    @_env.setter
    def _env(self, env):
        doubt(self)
        self.home = env

    @property
    def _capacity(self):
        return self.room

    @_capacity.setter
    def _capacity(self, capacity):
        self.room, self.limit = capacity, as_float(capacity)
        if self.limit != self.limit or self.kind == CUSTOM:
            doubt(self)

    @property
    def put_queue(self):
        """The puts, or requests, that wait."""
        return show(self.puts)

    @put_queue.setter
    def put_queue(self, queue):
        doubt(self)
        if self.queue_alias is PENDING and self.puts.members is not None:
            self.queue_alias = show(self.puts)
        replace_members(self.puts, queue)

    @property
    def get_queue(self):
        """The gets that wait."""
        return show(self.gets)

    @get_queue.setter
    def get_queue(self, queue):
        doubt(self)
        replace_members(self.gets, queue)

    @property
    def _desim_stats(self):
        return self.monitors

    @_desim_stats.setter
    def _desim_stats(self, Stats stats not None):
        doubt(self)
        self.monitors = stats

    def _desim_observe(self):
        if is_ready(self):
            backdate(self)
            observe(self)
        else:
            super(_Resource, self)._desim_observe()


cdef inline void doubt(_Resource resource) noexcept:
    """Have the resource reviewed before its next fast path."""
    resource.stamp.attributes, resource.kind = -1, CUSTOM


cdef inline bint is_ready(_Resource resource) except -1:
    """Whether the fast paths apply."""
    if unlikely(not stands(&resource.stamp, resource, resource.attributes)):
        review_resource(resource)
    if unlikely(resource.kind == CUSTOM):
        return False
    keep_reviewed(resource.env)
    return resource.env.own_clock and resource.env.own_schedule and events_unpatched


cdef int review_resource(_Resource resource) except -1:
    resource.attributes = restamp(&resource.stamp, resource)
    resource.own_release = RELEASE_HOOKS.kind(resource, resource.attributes)
    cdef int kind = RESOURCE_HOOKS.kind(resource, resource.attributes)
    if kind <= PREEMPTIVE:
        fits = type(resource.holders.members) is list and type(resource.monitors) is ResourceStats
    else:
        fits = type(resource.monitors) is StorageStats
        fits = fits and (kind == CONTAINER or type(resource.contents) is list)
    if (
        fits
        and is_ordinary(resource.puts)
        and is_ordinary(resource.gets)
        and derives(resource.home, _Environment)
        and resource.limit == resource.limit
    ):
        resource.kind, resource.env = kind, <_Environment>resource.home
    else:
        resource.kind = CUSTOM
    return 0


cdef inline int follow(Level level, double now, double value) except -1:
    return 0 if value == level._value else level._change(now, value)


cdef inline int observe(_Resource resource) except -1:
    """The compiled `_desim_observe`. It makes the same calls, so the sums agree to the last bit."""
    cdef double now = resource.env.clock, in_use
    if unlikely(resource.kind == CUSTOM):
        return 0  # A filter or a comparison has just replaced part of the resource.
    if resource.kind <= PREEMPTIVE:
        follow(resource.monitors.queue_length, now, length(resource.puts))
        in_use = length(resource.holders)
    else:
        follow(resource.monitors.queue_length, now, length(resource.gets))
        follow((<StorageStats>resource.monitors).put_queue_length, now, length(resource.puts))
        in_use = amount_held(resource)
    follow(resource.monitors.in_use, now, in_use)
    follow(resource.monitors.capacity, now, resource.limit)
    return follow(resource.monitors._overtime, now, max(in_use - resource.limit, 0))


cdef inline int trigger_puts(_Resource resource) except -1:
    """`resource._trigger_put(None)`."""
    if likely(is_ready(resource)):
        if length(resource.puts) == 0 or serve_puts(resource):
            return observe(resource)
    (<object>resource)._trigger_put(None)
    return 0


cdef inline int trigger_gets(_Resource resource) except -1:
    """`resource._trigger_get(None)`."""
    if likely(is_ready(resource)):
        if length(resource.gets) == 0 or serve_gets(resource):
            return observe(resource)
    (<object>resource)._trigger_get(None)
    return 0


# The functions that serve a queue return False at a claim that SimPy's code must handle.

cdef bint serve_puts(_Resource resource) except -1:
    if resource.kind <= PREEMPTIVE:
        return serve_request(resource)
    if resource.kind == CONTAINER:
        return serve_amounts(resource, resource.puts, CONTAINER_PUT)
    return serve_store_put(resource)


cdef bint serve_gets(_Resource resource) except -1:
    if resource.kind <= PREEMPTIVE:
        return False
    if resource.kind == CONTAINER:
        return serve_amounts(resource, resource.gets, CONTAINER_GET)
    if resource.kind == FILTER_STORE:
        return serve_filters(resource)
    return serve_store_get(resource)
