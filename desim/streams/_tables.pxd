from desim cimport _checks

cdef ordered_items(items)
cdef list cumulative_weights(weights, Py_ssize_t count)
