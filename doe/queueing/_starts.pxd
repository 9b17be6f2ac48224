cimport cython

@cython.final
cdef class _Heap:
    cdef double[::1] keys
    cdef Py_ssize_t[::1] items
    cdef Py_ssize_t size

    @cython.locals(hole=Py_ssize_t)
    cdef void push(self, double key, Py_ssize_t item) noexcept
    cdef Py_ssize_t pop(self) noexcept
    @cython.locals(hole=Py_ssize_t, child=Py_ssize_t)
    cdef void replace(self, double key, Py_ssize_t item) noexcept
    cdef Py_ssize_t _move(self, Py_ssize_t source, Py_ssize_t hole) noexcept

@cython.locals(
    count=Py_ssize_t, server=Py_ssize_t, customer=Py_ssize_t, served=Py_ssize_t,
    never=double, blocked=double, now=double, starts="double[::1]", free=_Heap, waiting=_Heap,
)
cpdef start_times(
    const double[::1] arrivals, const double[::1] durations, const double[::1] ranks,
    Py_ssize_t servers, Py_ssize_t places
)
