# A growing C array of keyed references, used as a binary heap or as a first-in first-out lane.

cdef struct Entry:
    double key
    uint64_t order  # Breaks ties between keys.
    PyObject* item


@cython.final
cdef class Entries:
    cdef Entry* at
    cdef Py_ssize_t head, end, room  # A heap's head is always 0.
    cdef object collectable  # Any object field makes Cython enrol the type with the collector.

    def __dealloc__(self):
        clear_entries(<PyObject*>self)
        PyMem_Free(self.at)


cdef int visit_entries(PyObject* entries, visitproc visit, void* argument) noexcept:
    cdef Py_ssize_t index
    cdef int outcome
    for index in range((<Entries>entries).head, (<Entries>entries).end):
        outcome = visit((<Entries>entries).at[index].item, argument)
        if outcome:
            return outcome
    return 0


cdef int clear_entries(PyObject* entries) noexcept:
    while (<Entries>entries).end > (<Entries>entries).head:
        (<Entries>entries).end -= 1
        decref((<Entries>entries).at[(<Entries>entries).end].item)
    (<Entries>entries).head = (<Entries>entries).end = 0
    return 0


# Cython cannot know that the array holds references, and the collector must.
(<TypeObject*>Entries).tp_traverse = visit_entries
(<TypeObject*>Entries).tp_clear = clear_entries


cdef int make_room(Entries entries) except -1:
    cdef Py_ssize_t room = 2 * entries.room + 16
    cdef void* moved
    if entries.head > entries.room // 2:
        entries.end -= entries.head
        memmove(entries.at, entries.at + entries.head, entries.end * sizeof(Entry))
        entries.head = 0
        return 0
    moved = PyMem_Realloc(entries.at, room * sizeof(Entry))
    if moved == NULL:
        raise MemoryError()
    entries.at, entries.room = <Entry*>moved, room
    return 0


cdef inline bint precedes(Entry* one, Entry* other) noexcept:
    # Ties are the rare case, so the usual outcome is a value and not a branch to mispredict.
    if unlikely(one.key == other.key):
        return one.order < other.order
    return one.key < other.key


cdef inline int lane_push(Entries lane, double key, uint64_t order, item) except -1:
    if unlikely(lane.end == lane.room):
        make_room(lane)
    incref(<PyObject*>item)
    lane.at[lane.end] = Entry(key, order, <PyObject*>item)
    lane.end += 1
    return 0


cdef inline Entry lane_pop(Entries lane) noexcept:
    """The caller owns the item. An empty lane always has `end` 0."""
    cdef Entry first = lane.at[lane.head]
    lane.head += 1
    if lane.head == lane.end:
        lane.head = lane.end = 0
    return first


cdef inline void sift_up(Entry* heap, Py_ssize_t hole, Entry entry) noexcept:
    cdef Py_ssize_t parent
    while hole:
        parent = (hole - 1) >> 1
        if not precedes(&entry, heap + parent):
            break
        heap[hole] = heap[parent]
        hole = parent
    heap[hole] = entry


cdef inline int heap_push(Entries heap, double key, uint64_t order, item) except -1:
    if unlikely(heap.end == heap.room):
        make_room(heap)
    incref(<PyObject*>item)
    sift_up(heap.at, heap.end, Entry(key, order, <PyObject*>item))
    heap.end += 1
    return 0


cdef inline Entry heap_pop(Entries heap) noexcept:
    """The caller owns the item. The hole sinks to a leaf first (Floyd 1964): one test a level."""
    cdef Entry* at = heap.at
    cdef Entry first = at[0]
    cdef Py_ssize_t hole = 0, child = 1, last = heap.end - 1
    heap.end = last
    while child < last:
        child += precedes(at + child + 1, at + child)
        at[hole] = at[child]
        hole = child
        child = 2 * hole + 1
    if hole != last:
        sift_up(at, hole, at[last])
    return first
