# A resource's queue, or its users.
#
# To a model these are lists, which it may read and edit. But removing from a list takes time in
# proportion to its length. So a long line that nobody has looked at for a while is filed into a
# heap, and is shown as a list again as soon as somebody asks for it.

cdef enum:
    LONG_LINE = 48
    UNSEEN_CHANGES = 128  # Filing and showing cost about as much as this many list operations.

cdef enum Role:
    WAITING, USING

cdef object SORTED_QUEUE = _stock.SortedQueue


@cython.final
@cython.no_gc_clear
cdef class Line:
    cdef object members  # Empty while the line is filed.
    cdef bint filed
    cdef bint by_priority
    cdef bint in_order  # Known to hold only ranked requests, sorted, with no length limit.
    cdef Role role
    cdef Py_ssize_t unseen, count
    cdef Entries heap  # Withdrawn claims stay in it until they surface or are swept out.
    # Within one priority, requests go by instant, then preempting ones first, then by arrival.
    cdef double latest
    cdef uint64_t instant, arrivals


cdef Line new_line(Role role):
    cdef Line line = Line.__new__(Line)
    line.role = role
    return line


cdef bint is_ordinary(Line line) noexcept:
    return type(line.members) is list or type(line.members) is SORTED_QUEUE


cdef inline Py_ssize_t length(Line line) noexcept:
    return line.count if unlikely(line.filed) else PyList_GET_SIZE(line.members)


cdef inline bint holds(Line line, PyObject* claim) noexcept:
    return (<_Claim>claim).filed_in[<int>line.role] == <void*>line


cdef object show(Line line):
    """The line as a list that the caller may change."""
    if line.filed:
        line.filed = False
        heap, line.heap = line.heap, None
        while heap.end:
            claim = adopt(heap_pop(heap).item)
            if holds(line, <PyObject*>claim):
                (<_Claim>claim).filed_in[<int>line.role] = NULL
                list_append(line.members, claim)
    line.unseen, line.in_order = 0, False
    return line.members


cdef int replace_members(Line line, members) except -1:
    show(line)
    line.members, line.by_priority = members, type(members) is SORTED_QUEUE
    return 0


cdef inline bint is_ranked(claim) noexcept:
    return is_native(claim) and (<_Claim>claim).kind == PRIORITY_REQUEST and (<_Claim>claim).ranked


cdef inline bint outranks(_Claim one, _Claim other) noexcept:
    """`one.key < other.key`."""
    if one.rank != other.rank:
        return one.rank < other.rank
    if one.asked != other.asked:
        return one.asked < other.asked
    return one.meek < other.meek


cdef bint verify_order(Line line) except -1:
    cdef Py_ssize_t index
    cdef PyObject** claims
    if line.in_order and references(<PyObject*>line.members) == 1:
        return True
    line.in_order = False
    if line.members.maxlen is not None:
        return False
    claims = (<ListObject*>line.members).ob_item
    for index in range(PyList_GET_SIZE(line.members)):
        if not is_ranked(<object>claims[index]):
            return False
        if index and outranks(<_Claim>claims[index], <_Claim>claims[index - 1]):
            return False
    line.in_order = references(<PyObject*>line.members) == 1
    return True


cdef inline int note_change(Line line) except -1:
    line.unseen += 1
    if unlikely(PyList_GET_SIZE(line.members) > LONG_LINE and line.unseen > UNSEEN_CHANGES):
        file_away(line)
    return 0


cdef int file_away(Line line) except -1:
    cdef Entries heap = Entries()
    cdef _Claim claim
    line.unseen = 0
    if references(<PyObject*>line.members) != 1 or line.by_priority and not verify_order(line):
        return 0
    members = line.members[:]
    if len(set(map(id, members))) < len(members):
        return 0
    line.latest = -EXACT_INTEGERS
    for member in members:
        if not (is_native(member) and (<_Event>member).kind >= FIRST_PUT):
            return 0
        if (<_Claim>member).filed_in[<int>line.role] != NULL:
            return 0
        line.latest = max(line.latest, (<_Claim>member).asked)
    del line.members[:]
    line.heap, line.filed, line.count, line.arrivals, line.instant = heap, True, 0, 0, 1
    for claim in members:
        # Only the latest instant can still tie with a newcomer. The list has sorted the others.
        file_claim(line, claim, claim.asked == line.latest)
    return 0


cdef inline int file_claim(Line line, _Claim claim, bint recent) except -1:
    cdef uint64_t order = line.arrivals
    if line.by_priority and recent:
        order |= line.instant << 33 | <uint64_t>claim.meek << 32
    heap_push(line.heap, claim.rank if line.by_priority else 0, order, claim)
    claim.filed_in[<int>line.role] = <void*>line
    line.arrivals += 1
    line.count += 1
    return 0


cdef inline int join(Line line, _Claim claim) except -1:
    """`members.append(claim)`."""
    if unlikely(line.filed or line.by_priority):
        return join_in_order(line, claim)
    list_append(line.members, claim)
    return note_change(line)


cdef int join_in_order(Line line, _Claim claim) except -1:
    cdef PyObject** claims
    cdef Py_ssize_t low = 0, high, middle, size
    if line.filed:
        if not line.arrivals >> 30 and (
            not line.by_priority or is_ranked(claim) and claim.asked >= line.latest
        ):
            if claim.asked > line.latest:
                line.latest, line.instant = claim.asked, line.instant + 1
            return file_claim(line, claim, True)
        show(line)
    if not (line.by_priority and is_ranked(claim) and verify_order(line)):
        show(line).append(claim)
        return 0
    high = size = PyList_GET_SIZE(line.members)
    list_append(line.members, claim)
    claims = (<ListObject*>line.members).ob_item
    while low < high:
        middle = (low + high) >> 1
        if outranks(claim, <_Claim>claims[middle]):
            high = middle
        else:
            low = middle + 1
    if low < size:
        memmove(claims + low + 1, claims + low, (size - low) * sizeof(PyObject*))
        claims[low] = <PyObject*>claim
    return note_change(line)


cdef inline object front(Line line):
    """The first member of a line that is not empty."""
    if unlikely(line.filed):
        return <object>line.heap.at.item
    return <object>PyList_GET_ITEM(line.members, 0)


cdef inline bint withdraw(Line line, _Claim claim) except -1:
    """`members.remove(claim)`. False if it is no member."""
    cdef Py_ssize_t index
    if unlikely(line.filed):
        return withdraw_filed(line, claim)
    for index in range(PyList_GET_SIZE(line.members)):
        if PyList_GET_ITEM(line.members, index) == <PyObject*>claim:
            list_take(line.members, index)
            note_change(line)
            return True
    return False


cdef bint withdraw_filed(Line line, _Claim claim) except -1:
    if not holds(line, <PyObject*>claim):
        return False
    claim.filed_in[<int>line.role] = NULL
    line.count -= 1
    # The top of the heap is always a member. Claims are dropped last, since that can run any code.
    dropped = []
    while line.heap.end and not holds(line, line.heap.at.item):
        dropped.append(adopt(heap_pop(line.heap).item))
    if line.heap.end == 0:
        show(line)
    elif line.heap.end > 2 * line.count + LONG_LINE:
        sweep(line, dropped)
    return True


cdef int sweep(Line line, list dropped) except -1:
    cdef Entry entry
    cdef Py_ssize_t index, end = line.heap.end
    line.heap.end = 0
    for index in range(end):
        entry = line.heap.at[index]
        if holds(line, entry.item):
            sift_up(line.heap.at, line.heap.end, entry)
            line.heap.end += 1
        else:
            dropped.append(adopt(entry.item))
    return 0
