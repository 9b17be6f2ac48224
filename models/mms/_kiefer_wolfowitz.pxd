cimport cython

@cython.locals(
    counted=Py_ssize_t, last=Py_ssize_t, customer=Py_ssize_t, server=Py_ssize_t,
    waiting=double, busy=double, start=double, end=double, following=double,
)
cpdef tuple serve(
    double[::1] times, const double[::1] durations, double[::1] free, double clock, double begin
)
