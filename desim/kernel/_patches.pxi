# Noticing that a model has overridden or patched a method which a fast path would skip.
#
# CPython gives a class a new version tag whenever it or one of its bases changes, and patching an
# instance adds a key to its dictionary. So two comparisons tell that an earlier verdict stands.

cdef struct Stamp:
    unsigned int version
    Py_ssize_t attributes


cdef inline bint stands(Stamp* stamp, instance, attributes) noexcept:
    return (
        stamp.version == type_of(instance).tp_version_tag
        and stamp.attributes == PyDict_GET_SIZE(attributes)
    )


cdef unsigned int version_of(cls) except? 0:
    """The class's version tag, or 0 if CPython has run out of them."""
    if (<TypeObject*>cls).tp_version_tag == 0:
        getattr(cls, "__init__")  # A lookup assigns the tag.
    return (<TypeObject*>cls).tp_version_tag


cdef dict restamp(Stamp* stamp, instance):
    """Note the present state of `instance`, and return its dictionary."""
    cdef dict attributes = PyObject_GenericGetDict(instance, NULL)
    stamp.version = version_of(type(instance))
    stamp.attributes = len(attributes) if stamp.version else -1
    return attributes


@cython.final
cdef class Hooks:
    """Some attribute names, and what the kernel's own classes define for them."""

    cdef frozenset names
    cdef list originals
    cdef dict verdicts

    def __init__(self, str names):
        self.names = frozenset(names.split())
        self.originals = []
        self.verdicts = {}

    cdef list definitions(self, cls):
        spaces = [vars(base) for base in cls.__mro__]
        return [space[name] for name in self.names for space in spaces if name in space]

    cdef register(self, cls, int kind):
        self.originals.append((self.definitions(cls), kind))

    cdef int class_kind(self, cls) except -1:
        """The kind of the registered class that `cls` behaves as, or 0."""
        version = version_of(cls)
        kind = self.verdicts.get(version)
        if kind is None:
            found = self.definitions(cls)
            kind = max([known if found == original else 0 for original, known in self.originals])
            if len(self.verdicts) > 1000:
                self.verdicts.clear()
            if version:
                self.verdicts[version] = kind
        return kind

    cdef int kind(self, instance, dict attributes) except -1:
        return self.class_kind(type(instance)) if self.names.isdisjoint(attributes) else 0


cdef Hooks STEP_HOOKS = Hooks("step")
cdef Hooks SCHEDULE_HOOKS = Hooks("schedule")
cdef Hooks CLOCK_HOOKS = Hooks("now active_process")
cdef Hooks RELEASE_HOOKS = Hooks("release")
cdef Hooks PUT_HOOKS = Hooks("_do_put")
cdef Hooks GET_HOOKS = Hooks("_do_get")
cdef Hooks RESOURCE_HOOKS = Hooks(
    "_trigger_put _trigger_get put_queue get_queue users items capacity _capacity _level _env"
)
cdef Hooks EVENT_HOOKS = Hooks(
    "__init__ __exit__ __del__ succeed fail cancel interrupt triggered _resume _interrupt _check"
    " _build_value _populate_value _remove_check_callbacks"
)

# False while an event class itself is patched. Then SimPy's constructors make all new events.
cdef bint events_unpatched = True
cdef list event_classes = []
cdef uint64_t reviewed_versions = 0


cdef int review_event_classes() except -1:
    global events_unpatched, reviewed_versions
    cdef uint64_t versions = 0
    for cls in event_classes:
        versions += version_of(cls)
    if versions != reviewed_versions:  # Tags only grow, so any change shows in their sum.
        events_unpatched = all([EVENT_HOOKS.class_kind(cls) for cls in event_classes])
        reviewed_versions = versions
    return 0
