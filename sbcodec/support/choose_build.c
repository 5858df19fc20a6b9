/* The entry point of a kernel that is compiled for several instruction sets. All its builds are linked into one module,
   and this starts the one that the processor can run. It is itself compiled for the baseline, once for each kernel,
   with ENTRY defined as the name that Python calls. */
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#if defined(_MSC_VER)
#include <intrin.h>
static void ask(uint32_t leaf, uint32_t *answer) { __cpuidex((int *)answer, (int)leaf, 0); }
static uint32_t saved_registers(void) { return (uint32_t)_xgetbv(0); }
#else
/* __builtin_cpu_supports would be shorter, but older compilers lack some features, and zig's always says no. */
#include <cpuid.h>
static void ask(uint32_t leaf, uint32_t *answer) { __cpuid_count(leaf, 0, answer[0], answer[1], answer[2], answer[3]); }
static uint32_t saved_registers(void) {
    uint32_t low, high;
    __asm__ volatile("xgetbv" : "=a"(low), "=d"(high) : "c"(0));
    return low;
}
#endif

enum { EAX, EBX, ECX, EDX };
enum { SSE3 = 1, SSSE3 = 1 << 9, FMA = 1 << 12, SSE4_1 = 1 << 19, SSE4_2 = 1 << 20, MOVBE = 1 << 22, POPCNT = 1 << 23 };
enum { XSAVE = 1 << 26, OSXSAVE = 1 << 27, AVX = 1 << 28, F16C = 1 << 29 };
enum { BMI1 = 1 << 3, AVX2 = 1 << 5, BMI2 = 1 << 8 };
enum { LZCNT = 1 << 5 };
enum { XMM_AND_YMM = 6 };
#define EXTENDED 0x80000000u

static int has(uint32_t leaf, int in_register, uint32_t features) {
    uint32_t answer[4];
    ask(leaf & EXTENDED, answer);
    if (answer[EAX] < leaf) return 0;
    ask(leaf, answer);
    return (answer[in_register] & features) == features;
}

/* All that the build's flags name or imply. MSVC's /arch:AVX2 may use MOVBE and F16C too. */
static int runs_avx2(void) {
    return has(1, ECX, SSE3 | SSSE3 | FMA | SSE4_1 | SSE4_2 | MOVBE | POPCNT | XSAVE | OSXSAVE | AVX | F16C) &&
           has(7, EBX, BMI1 | AVX2 | BMI2) && has(EXTENDED + 1, ECX, LZCNT) &&
           (saved_registers() & XMM_AND_YMM) == XMM_AND_YMM;
}

static int baseline_is_asked_for(void) {
    const char *value = getenv("SBCODEC_BASELINE");
    return value && *value && strcmp(value, "0") != 0;
}

#define JOINED(entry, build) entry##_##build
#define ENTRY_OF(entry, build) JOINED(entry, build)
struct _object; /* PyObject, without the time that Python.h takes */
struct _object *ENTRY_OF(ENTRY, baseline)(void);
struct _object *ENTRY_OF(ENTRY, avx2)(void);

#if defined(_WIN32)
__declspec(dllexport)
#else
__attribute__((visibility("default")))
#endif
struct _object *ENTRY(void) {
    return !baseline_is_asked_for() && runs_avx2() ? ENTRY_OF(ENTRY, avx2)() : ENTRY_OF(ENTRY, baseline)();
}
