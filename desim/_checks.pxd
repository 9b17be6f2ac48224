cimport cython
from libc cimport math

cpdef double real(str name, value) except? -1
@cython.locals(number=double)
cpdef double finite(str name, value) except? -1
@cython.locals(number=double)
cpdef double positive(str name, value) except? -1
@cython.locals(number=double)
cpdef double non_negative(str name, value) except? -1
@cython.locals(number=double)
cpdef double endless(str name, value) except? -1
cpdef whole(str name, value, least=*)
