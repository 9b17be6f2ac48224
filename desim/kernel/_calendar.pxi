# The calendar. SimPy orders events by (time, priority, serial number), and so does this.
#
# Events for the present instant wait in two lanes, and all others in a heap. When a time has no
# exact double, or a model touches `env._queue`, the calendar becomes SimPy's list for good.

cdef enum Form:
    # The Python type of a time, which the double alone would lose.
    FLOAT, INTEGER
    BOXED  # A NumPy scalar. The calendar's item is then the pair (time, event).
    INEXACT

cdef enum:
    URGENT = 0
    NORMAL = 1
    PRIORITY_BIAS = 128
    FORM_MASK = 3
    SERIAL_STEP = 4

cdef extern from *:
    const double EXACT_INTEGERS "9007199254740992.0"


cdef inline uint64_t order_of(_Environment env, int priority, Form form) noexcept:
    """One byte of priority, then the serial number, then two bits for the form."""
    env.serial += SERIAL_STEP
    return (<uint64_t>(priority + PRIORITY_BIAS) << 56) | (env.serial - SERIAL_STEP) | form


cdef inline Form classify(number, double* exact) noexcept:
    """Store a double that sorts as `number` does, unless the form is INEXACT."""
    cdef int overflow = 0
    cdef const char* name
    if type(number) is float:
        exact[0] = PyFloat_AS_DOUBLE(number)
        return FLOAT if exact[0] == exact[0] else INEXACT
    if type(number) is int:
        exact[0] = <double>PyLong_AsLongLongAndOverflow(number, &overflow)
        return INTEGER if not overflow and fabs(exact[0]) < EXACT_INTEGERS else INEXACT
    name = type_of(number).tp_name
    if isinstance(number, float) and strcmp(name, b"numpy.float64") == 0:
        exact[0] = PyFloat_AS_DOUBLE(number)
        return BOXED if exact[0] == exact[0] else INEXACT
    if strcmp(name, b"numpy.int64") == 0:
        exact[0] = <double>PyLong_AsLongLongAndOverflow(number, &overflow)
        return BOXED if fabs(exact[0]) < EXACT_INTEGERS else INEXACT
    return INEXACT


cdef int set_time(_Environment env, time) except -1:
    env.form = classify(time, &env.clock)
    env.time = time
    if env.form == INEXACT:
        env.clock = as_float(time)
    return 0


cdef tuple as_simpy_entry(Entry entry):
    item = <object>entry.item
    if entry.order & FORM_MASK == BOXED:
        time, item = item
    elif entry.order & FORM_MASK == INTEGER:
        time = <object><long long>number_of(entry.key)
    else:
        time = <object>number_of(entry.key)
    priority = <int>(entry.order >> 56) - PRIORITY_BIAS
    return time, priority, (entry.order << 8) >> 10, item


cdef int become_list(_Environment env) except -1:
    cdef Entries entries
    cdef Py_ssize_t index
    if env.listed:
        return 0
    queue = []
    for entries in (env.urgent, env.normal, env.later):
        index = entries.head
        while index < entries.end:
            queue.append(as_simpy_entry(entries.at[index]))
            index += 1
        clear_entries(<PyObject*>entries)
    queue.sort()
    env.queue, env.counter = queue, itertools.count(env.serial // SERIAL_STEP)
    env.listed, env.direct = True, False
    return 0


cdef inline int enter(_Environment env, item, double time, Form form, int priority) except -1:
    cdef uint64_t order = order_of(env, priority, form)
    if time == env.clock:
        if priority == NORMAL:
            return lane_push(env.normal, time, order, item)
        if priority == URGENT:
            return lane_push(env.urgent, time, order, item)
    return heap_push(env.later, time, order, item)


cdef int schedule_any(_Environment env, event, priority, delay) except -1:
    """`Environment.schedule`, for every type of time and priority."""
    cdef double exact = 0, rank = 0
    cdef Form form
    if delay != delay:
        raise nan_delay(env.active)
    time = env.time + delay
    if not env.listed:
        form = classify(time, &exact)
        if (
            form != INEXACT
            and exact >= env.clock
            and classify(priority, &rank) == INTEGER
            and fabs(rank) < PRIORITY_BIAS
        ):
            return enter(env, (time, event) if form == BOXED else event, exact, form, <int>rank)
        become_list(env)
    heappush(env.queue, (time, priority, next(env.counter), event))
    return 0


cdef inline bint is_direct(_Environment env) except -1:
    """Whether an event may go straight into the C calendar."""
    keep_reviewed(env)
    return env.direct and env.form <= INTEGER


cdef inline int schedule_now(_Environment env, event, int priority) except -1:
    if likely(is_direct(env)):
        if priority == NORMAL:
            return lane_push(env.normal, env.clock, order_of(env, NORMAL, env.form), event)
        return lane_push(env.urgent, env.clock, order_of(env, URGENT, env.form), event)
    return schedule_now_slowly(env, event, priority)


cdef int schedule_now_slowly(_Environment env, event, int priority) except -1:
    if env.own_schedule:
        return schedule_any(env, event, priority, 0)
    # An overriding method gets the very arguments that SimPy would pass.
    if priority == NORMAL:
        (<object>env).schedule(event)
    else:
        (<object>env).schedule(event, priority)
    return 0


cdef inline int schedule_after(_Environment env, event, delay) except -1:
    cdef double length = 0
    cdef Form form = classify(delay, &length)
    if likely(form <= INTEGER and length >= 0 and is_direct(env)):
        if form == FLOAT or env.form == FLOAT:
            return enter(env, event, env.clock + length, FLOAT, NORMAL)
        if env.clock + length < EXACT_INTEGERS:
            return enter(env, event, env.clock + length, INTEGER, NORMAL)
    if delay < 0:
        raise ValueError(f"Negative delay {delay}")
    keep_reviewed(env)
    if env.own_schedule:
        return schedule_any(env, event, NORMAL, delay)
    (<object>env).schedule(event, NORMAL, delay)
    return 0


cdef inline PyObject* next_source(_Environment env) noexcept:
    """The lane or heap that holds the next event, or NULL."""
    cdef PyObject* lane
    if env.urgent.end:
        lane = <PyObject*>env.urgent
    elif env.normal.end:
        lane = <PyObject*>env.normal
    else:
        return <PyObject*>env.later if env.later.end else NULL
    if env.later.end and precedes(env.later.at, (<Entries>lane).at + (<Entries>lane).head):
        return <PyObject*>env.later
    return lane


cdef inline object advance(_Environment env):
    """Take the next event off the calendar, and move the clock to its time."""
    cdef PyObject* source = next_source(env)
    cdef Entry entry
    cdef Form form
    cdef double time
    if unlikely(source == NULL):
        return advance_list(env)
    if source != <PyObject*>env.later:
        entry = lane_pop(<Entries>source)
    else:
        entry = heap_pop(<Entries>source)
        if unlikely(env.later.end > IN_CACHE) and is_native(<object>env.later.at.item):
            prefetch(<PyObject*>(<_Event>env.later.at.item).waiter)
    event = adopt(entry.item)
    time, form = number_of(entry.key), <Form>(entry.order & FORM_MASK)
    if unlikely(form == BOXED):
        env.time, event = event
    elif time == env.clock and form == env.form:
        return event
    elif form == INTEGER:
        env.time = <long long>time
    elif env.form == FLOAT and references(<PyObject*>env.time) == 1:
        set_float(env.time, time)  # Nobody else can see the old time.
    else:
        env.time = time
    env.clock, env.form = time, form
    return event


cdef object advance_list(_Environment env):
    if not env.listed or not env.queue:
        raise EmptySchedule
    time, _, _, event = heappop(env.queue)
    set_time(env, time)
    return event
