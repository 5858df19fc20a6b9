/* Stands in for Arm's header on x86-64, so that the NEON primitives can be fuzzed without an emulator's slowness. */
#ifndef SBC_ARM_NEON_H
#define SBC_ARM_NEON_H

/* The build's flags pose as Arm to the kernels. SIMDe must see the true processor. */
#undef _M_ARM64
#define __SSE2__ 1
#define SIMDE_ENABLE_NATIVE_ALIASES
#include <immintrin.h>
#include <simde/arm/neon.h>
#undef __SSE2__

/* SIMDe 0.7.4 lacks these. */
#ifndef vdivq_f32
#define vdivq_f32(a, b) ((a) / (b))
#endif
#ifndef vfmsq_f32
#define vfmsq_f32(c, a, b) vfmaq_f32(c, vnegq_f32(a), b)
#endif
#ifndef vcvtnq_s32_f32
#define vcvtnq_s32_f32(a) vcvtq_s32_f32(vrndnq_f32(a))
#endif
#ifndef vqmovun_high_s16
#define vqmovun_high_s16(low, high) vcombine_u8(low, vqmovun_s16(high))
#endif
#endif
