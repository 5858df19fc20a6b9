"""Asks the processor which build it can run."""

cdef extern from *:
    """
    #if defined(SBC_BASELINE_ONLY)
    static int cpu_has_avx2(void) { return 0; }
    #elif defined(_MSC_VER)
    #include <immintrin.h>
    #include <intrin.h>
    static int cpu_has_avx2(void) {
        const int fma_osxsave_avx = 1 << 12 | 1 << 27 | 1 << 28, bmi_avx2_bmi2 = 1 << 3 | 1 << 5 | 1 << 8;
        int registers[4];
        __cpuid(registers, 0);
        if (registers[0] < 7) return 0;
        __cpuid(registers, 1);
        if ((registers[2] & fma_osxsave_avx) != fma_osxsave_avx) return 0;
        /* The operating system must also save the wide registers. */
        if ((_xgetbv(0) & 6) != 6) return 0;
        __cpuidex(registers, 7, 0);
        return (registers[1] & bmi_avx2_bmi2) == bmi_avx2_bmi2;
    }
    #else
    static int cpu_has_avx2(void) {
        return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") && __builtin_cpu_supports("bmi")
            && __builtin_cpu_supports("bmi2");
    }
    #endif
    """
    bint cpu_has_avx2()


def has_avx2():
    return cpu_has_avx2()
