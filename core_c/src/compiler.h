/* What the core needs of a compiler. A setting that would give wrong results stops the build. */
#ifndef TSL_COMPILER_H
#define TSL_COMPILER_H

#include <limits.h>

#if INT_MAX < 2147483647
#error "trislot needs an int of at least 32 bits, so it does not run on 8- and 16-bit chips"
#endif

/* IEEE arithmetic ----------------------------------------------------------------------------- */

#if defined(__FAST_MATH__) || defined(__ASSOCIATIVE_MATH__) || defined(__RECIPROCAL_MATH__) ||     \
    (defined(__FINITE_MATH_ONLY__) && __FINITE_MATH_ONLY__) || defined(_M_FP_FAST)
#error "trislot needs IEEE arithmetic: no -ffast-math, -funsafe-math-optimizations or /fp:fast"
#endif

/* clang has no macro for those settings, but on a desktop it refuses this pragma under them. */
#if defined(__clang__) && (defined(__x86_64__) || defined(__aarch64__))
#pragma clang diagnostic push
#pragma clang diagnostic ignored "-Wunknown-pragmas"
#pragma clang diagnostic ignored "-Wignored-pragmas"
#pragma float_control(except, on, push) /* trislot needs IEEE arithmetic: no -funsafe-math-... */
#pragma float_control(pop)
#pragma clang diagnostic pop
#endif

/* clang for a chip, and GCC before 12, are caught in the act: this emits no code, and fails to
 * build if the optimiser takes (x + 1) - 1 for x. */
#if defined(__GNUC__) || defined(__clang__)
#if !defined(__clang__) || __clang_major__ >= 14
__attribute__((error("trislot needs IEEE arithmetic: no -funsafe-math-optimizations")))
#endif
void tsl_needs_ieee_arithmetic(void);

static inline void tsl_refuse_reassociation(void)
{
    float unknown;
    __asm__("" : "=r"(unknown));
    if (__builtin_constant_p((unknown + 1) - 1 < unknown)) {
        tsl_needs_ieee_arithmetic();
    }
}
#else
#define tsl_refuse_reassociation() ((void)0)
#endif

/* A fused multiply-add rounds once where other chips round twice. */
#if defined(__clang__)
#pragma STDC FP_CONTRACT OFF
#elif defined(_MSC_VER)
#pragma fp_contract(off)
#elif defined(__GNUC__) && defined(__FP_FAST_FMAF) && !defined(__STRICT_ANSI__)
#pragma GCC optimize("fp-contract=off")
#endif

/* Aliasing ------------------------------------------------------------------------------------ */

/* The caller declares a block as reals, and may copy it as such, while the core keeps integers in
 * it too. A compiler that sees both sides, as under LTO, takes the two for different memory.
 *
 * So every public function that reads or writes a block opens with `TSL_USES_BLOCK;`, which lets
 * no access move across its entry or its return. It emits no code. */
#if defined(__GNUC__) || defined(__clang__)
static inline __attribute__((always_inline)) char tsl_barrier(const char *guard)
{
    (void)guard;
    __asm__ volatile("" : : : "memory");
    return 0;
}
#define TSL_USES_BLOCK                                                                             \
    const char tsl_guard __attribute__((cleanup(tsl_barrier), unused)) = tsl_barrier(0)
#else
#define TSL_USES_BLOCK ((void)0)
#endif

#endif
