cimport cython
from libc cimport math

ctypedef double (*Inverse)(double, double, double) except? -1

cdef double uniform(double u, double _a, double _b) except? -1
cdef double exponential(double u, double _a, double _b) except? -1
cdef double weibull(double u, double shape, double _b) except? -1
cdef double triangular(double u, double mode, double _b) except? -1
@cython.locals(q=double, r=double)
cdef double normal(double u, double _a, double _b) except? -1
cdef double lognormal(double u, double sigma, double _b) except? -1
cdef double gamma(double u, double shape, double _b) except? -1
cdef double beta(double u, double a, double b) except? -1
@cython.locals(k=double, term=double, total=double)
cdef double poisson(double u, double mean) except? -1
@cython.locals(k=double, z=double)
cdef double _poisson_from_guess(double u, double mean) except? -1
cdef bint _poisson_reaches(double k, double mean, double u) except -1
cdef double _polynomial(
    double x, double a, double b, double c, double d, double e, double f, double g, double h
) noexcept
