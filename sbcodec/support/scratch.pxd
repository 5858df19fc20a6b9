"""Working memory for one call."""

from libc.stdlib cimport calloc, malloc

from sbcodec.support.constants cimport CACHE_LINE


cdef inline void* allocate(size_t size, bint zeroed) except NULL:
    """The caller frees it. There is room to start at `aligned` of it."""
    cdef void* memory = calloc(size + CACHE_LINE, 1) if zeroed else malloc(size + CACHE_LINE)
    if memory == NULL:
        raise MemoryError()
    return memory


cdef inline void* aligned(void* memory) noexcept nogil:
    return <char*>memory + (CACHE_LINE - <size_t>memory % CACHE_LINE) % CACHE_LINE
