"""Says which of its builds was started, and so which is started for every other kernel."""

cdef extern from *:
    """
    #if defined(__AVX2__)
    #define BUILD_NAME "avx2"
    #else
    #define BUILD_NAME "baseline"
    #endif
    """
    const char* BUILD_NAME


def name():
    return BUILD_NAME.decode("ascii")
