"""Working memory for one call."""

from libc.stdlib cimport calloc, malloc


cdef inline void* allocate(size_t size, bint zeroed) except NULL:
    """The caller frees it. There is room to start at `aligned` of it."""
    cdef void* memory = calloc(size + 64, 1) if zeroed else malloc(size + 64)
    if memory == NULL:
        raise MemoryError()
    return memory


cdef inline void* aligned(void* memory) noexcept nogil:
    return <char*>memory + (64 - <size_t>memory % 64) % 64
