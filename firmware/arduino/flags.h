/* Stands in for the compiler's flags, which an Arduino library cannot set. The library's packer
 * includes it first in each file of the core. */
#include "../runtime/private_floats.h"

/* Some cores compile everything with -Ofast. GCC keeps a function's own settings under link-time
 * optimisation too, and inlines none into a sketch that lacks its signaling-nans: there, its
 * multiplications would be fused. */
#if defined(__GNUC__) && !defined(__clang__) && !defined(__ASSEMBLER__)
#pragma GCC optimize("no-fast-math", "fp-contract=off", "signaling-nans")

/* A compiler cache preprocesses apart, and the pragma then leaves these as they were. */
/* NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl*) */
#undef __FAST_MATH__
#undef __ASSOCIATIVE_MATH__
#undef __RECIPROCAL_MATH__
#undef __FINITE_MATH_ONLY__
/* NOLINTEND(bugprone-reserved-identifier,cert-dcl*) */
#endif
