cimport cython
from libc cimport math
from libc.stdint cimport int64_t

from desim cimport _checks
from desim.streams cimport _inverses, _tables, _uniforms
from desim.streams._inverses cimport Inverse

cdef class Stream(_uniforms.Uniforms):
    @cython.final
    cdef inline _draw(self, Inverse inverse, double a, double b, double shift, double scale, size)
    @cython.locals(cells="double[::1]", i=Py_ssize_t, total=double)
    cdef _draw_many(
        self, Inverse inverse, double a, double b, double shift, double scale, Py_ssize_t count
    )
    cdef _below(self, count)
    cdef _pick(self, sequence, list cumulative)

cdef class _Sampler:
    cdef Stream _stream
    cdef object _quantiles
    cdef list _values
    cdef int64_t _first_draw
