"""Asks the processor which build it can run."""

cdef extern from *:
    """
    #if defined(__x86_64__) && defined(__GNUC__)
    static int cpu_has_avx2(void) {
        return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") && __builtin_cpu_supports("bmi2");
    }
    #else
    static int cpu_has_avx2(void) { return 0; }
    #endif
    """
    bint cpu_has_avx2()


def has_avx2():
    return cpu_has_avx2()
