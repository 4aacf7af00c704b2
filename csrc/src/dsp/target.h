/* What the target's instruction set offers. No choice made here changes a fixed-point result.
 *
 * Define DMVAD_NO_SIMD for plain C. Define DMVAD_NO_AVX2 where the compiler's runtime library,
 * which knows the CPU's features, is not linked.
 */
#ifndef DMVAD_DSP_TARGET_H
#define DMVAD_DSP_TARGET_H

#include "dmvad/common.h"

#if defined(__GNUC__)
#define DMVAD_INLINE static inline __attribute__((always_inline))
#define DMVAD_OUTLINE static __attribute__((noinline))
#elif defined(_MSC_VER)
#define DMVAD_INLINE static __forceinline
#define DMVAD_OUTLINE static __declspec(noinline)
#else
#define DMVAD_INLINE static inline
#define DMVAD_OUTLINE static
#endif

/* Two samples at an address that is aligned to 4 bytes, as one word. */
#if defined(__GNUC__)
typedef uint32_t __attribute__((may_alias)) dmvad_word_t;
#define DMVAD_WORD_ALIGNED(pointer) ((uintptr_t)(pointer) % 4 == 0)
#else
typedef uint32_t dmvad_word_t;
#define DMVAD_WORD_ALIGNED(pointer) false
#endif

/* For short loops whose indices must become constants, at any level of optimisation. */
#if defined(__clang__)
#define DMVAD_UNROLL _Pragma("unroll")
#elif defined(__GNUC__) && __GNUC__ >= 8
#define DMVAD_UNROLL _Pragma("GCC unroll 16")
#else
#define DMVAD_UNROLL
#endif

/* Hides a variable's value from the optimiser. With few registers, a loop that steps one pointer
 * beats the many indices and constants that compilers derive from it, and then spill. */
#if defined(__GNUC__) && UINTPTR_MAX <= UINT32_MAX
#define DMVAD_OPAQUE(variable) __asm__ volatile("" : "+r"(variable))
#else
#define DMVAD_OPAQUE(variable) (void)0
#endif

/* Thumb-1 (Cortex-M0+) keeps only the low 32 bits of a product. Tests set this on the host too. */
#ifndef DMVAD_NARROW_MULTIPLY
#if defined(__thumb__) && !defined(__thumb2__)
#define DMVAD_NARROW_MULTIPLY 1
#else
#define DMVAD_NARROW_MULTIPLY 0
#endif
#endif

#if defined(__GNUC__) && !DMVAD_NARROW_MULTIPLY &&                                                 \
    (defined(__ARM_FEATURE_CLZ) || defined(__x86_64__) || defined(__riscv_zbb))
#define DMVAD_HAS_CLZ 1
#else
#define DMVAD_HAS_CLZ 0
#endif

/* The 16-bit multiplies of the Cortex-M4, M7 and M33. */
#if !defined(DMVAD_NO_SIMD) && defined(__GNUC__) && defined(__ARM_FEATURE_SIMD32) &&               \
    defined(__ARMEL__) && !DMVAD_NARROW_MULTIPLY
#define DMVAD_ARM_DSP 1
#else
#define DMVAD_ARM_DSP 0
#endif

#if !defined(DMVAD_NO_SIMD) && __STDC_HOSTED__ && !defined(__ARM_BIG_ENDIAN) &&                    \
    (defined(__ARM_NEON) || defined(_M_ARM64))
#define DMVAD_NEON 1
#else
#define DMVAD_NEON 0
#endif

#if !defined(DMVAD_NO_SIMD) && __STDC_HOSTED__ && (defined(__x86_64__) || defined(_M_X64)) &&      \
    !defined(_M_ARM64EC)
#define DMVAD_SSE2 1
#else
#define DMVAD_SSE2 0
#endif

/* A compiler vectorises a loop more surely than what it has been told to unroll. RISC-V's code is
 * the largest, and its branches are cheap. */
#if DMVAD_SSE2 || DMVAD_NEON || defined(__riscv)
#define DMVAD_UNROLL_SCALAR
#else
#define DMVAD_UNROLL_SCALAR DMVAD_UNROLL
#endif

/* clang-cl has neither compiler's way to reach AVX2 from a baseline build. */
#if DMVAD_SSE2 && !defined(DMVAD_NO_AVX2) && (defined(__GNUC__) != defined(_MSC_VER)) &&           \
    !(defined(__clang__) && defined(_MSC_VER))
#define DMVAD_AVX2 1
#else
#define DMVAD_AVX2 0
#endif

/* The C runtime asks the CPU once, at start-up, so the core needs no state and no `cpuid`. */
#if DMVAD_AVX2 && defined(_MSC_VER)
extern int __isa_available;
#define DMVAD_CPU_HAS_AVX2() (__isa_available >= 5)
#define DMVAD_AVX2_CODE
#elif DMVAD_AVX2
#define DMVAD_CPU_HAS_AVX2() __builtin_cpu_supports("avx2")
#define DMVAD_AVX2_CODE __attribute__((target("avx2")))
#endif

/* The fastest that this CPU runs of three versions of a function. Only those that exist on the
 * target need be defined: `simd128` is SSE2 or NEON. */
#if DMVAD_AVX2
#define DMVAD_FASTEST(portable, simd128, avx2) (DMVAD_CPU_HAS_AVX2() ? (avx2) : (simd128))
#elif DMVAD_SSE2 || DMVAD_NEON
#define DMVAD_FASTEST(portable, simd128, avx2) (simd128)
#else
#define DMVAD_FASTEST(portable, simd128, avx2) (portable)
#endif

/* Define `void name parameters` as the static function `body`, which the compiler vectorises a
 * second time for CPUs with AVX2. */
#if DMVAD_AVX2 && defined(__GNUC__)
#define DMVAD_VECTORISED(name, body, parameters, arguments)                                        \
    DMVAD_AVX2_CODE __attribute__((flatten)) static void body##_avx2 parameters {                  \
        body arguments;                                                                            \
    }                                                                                              \
    void name parameters {                                                                         \
        (DMVAD_CPU_HAS_AVX2() ? body##_avx2 : body) arguments;                                     \
    }
#else
#define DMVAD_VECTORISED(name, body, parameters, arguments)                                        \
    void name parameters {                                                                         \
        body arguments;                                                                            \
    }
#endif

#define DMVAD_SIMD_NAME() DMVAD_FASTEST("none", DMVAD_NEON ? "neon" : "sse2", "avx2")

#endif
