/* Stands in for Arm's header on x86-64, so that the NEON primitives can be fuzzed without an emulator's slowness. */
#ifndef SBC_ARM_NEON_H
#define SBC_ARM_NEON_H

/* The build's flags pose as Arm to the kernels. SIMDe must see the true processor. */
#undef _M_ARM64
#define __SSE2__ 1
#define SIMDE_ENABLE_NATIVE_ALIASES
#include <immintrin.h>
#include <simde/simde-common.h>
/* NEON defines every overflow and shift, which SIMDe's own C does not. */
#undef SIMDE_FUNCTION_ATTRIBUTES
#define SIMDE_FUNCTION_ATTRIBUTES \
    static __attribute__((unused, optimize("O2", "wrapv"), no_sanitize("address", "undefined", "float-cast-overflow")))
#include <simde/arm/neon.h>
#undef __SSE2__

/* Loads and stores stay under the sanitizers. Any other that a kernel comes to use belongs here too. */
typedef struct { uint8_t bytes[48]; } three_registers;
typedef float32x4_t __attribute__((aligned(4), may_alias)) loose_floats;
typedef int16x8_t __attribute__((aligned(2), may_alias)) loose_shorts;
#undef vld1q_f32
#undef vld1q_s16
#undef vld3q_u8
#undef vst1q_f32
#undef vst3q_u8
#define vld1q_f32(from) (*(const loose_floats *)(from))
#define vld1q_s16(from) (*(const loose_shorts *)(from))
#define vld3q_u8(from) ({ three_registers copy = *(const three_registers *)(from); simde_vld3q_u8(copy.bytes); })
#define vst1q_f32(to, a) (*(loose_floats *)(to) = (a))
#define vst3q_u8(to, a) ({ three_registers copy; simde_vst3q_u8(copy.bytes, a); *(three_registers *)(to) = copy; })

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
