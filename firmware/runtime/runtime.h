/* The calls that a compiler makes behind the core's back, for programs that link neither libc nor
 * libgcc: loadable MicroPython modules and bare firmware.
 *
 * Compile with -ffreestanding -fno-jump-tables -ffunction-sections and link with --gc-sections.
 * Nothing here has a table or a variable, so the code runs wherever it is loaded.
 *
 * The names are libgcc's. Arm's run-time ABI has its own for the same calls.
 */
#ifndef TRISLOT_RUNTIME_H
#define TRISLOT_RUNTIME_H

#include <stddef.h>
#include <stdint.h>

/* NOLINTBEGIN(bugprone-reserved-identifier,readability-identifier-naming,cert-dcl*) */

#ifdef __ARM_EABI__
#define __addsf3 __aeabi_fadd
#define __subsf3 __aeabi_fsub
#define __mulsf3 __aeabi_fmul
#define __divsf3 __aeabi_fdiv
#define __unordsf2 __aeabi_fcmpun
#define __floatsisf __aeabi_i2f
#define __floatunsisf __aeabi_ui2f
#define __floatdisf __aeabi_l2f
#define __floatundisf __aeabi_ul2f
#define __fixsfsi __aeabi_f2iz
#define __fixunssfsi __aeabi_f2uiz
#define __udivsi3 __aeabi_uidiv
#define __divsi3 __aeabi_idiv
#define __muldi3 __aeabi_lmul
#define __ashldi3 __aeabi_llsl
#define __lshrdi3 __aeabi_llsr
#define __ashrdi3 __aeabi_lasr
#endif

/* The bits of a float. Every ABI served passes these calls their floats in integer registers. */
typedef uint32_t float_bits;

/* Link-time optimisation does not see the calls to these, and would drop them. */
#define TSL_KEPT __attribute__((used))

/* IEEE 754 binary32: round to nearest with ties to even, subnormals kept. The sign and payload of a
 * NaN are unspecified, as they differ between floating-point units too. */
TSL_KEPT float_bits __addsf3(float_bits a, float_bits b);
TSL_KEPT float_bits __subsf3(float_bits a, float_bits b);
TSL_KEPT float_bits __mulsf3(float_bits a, float_bits b);
TSL_KEPT float_bits __divsf3(float_bits a, float_bits b);

TSL_KEPT int __unordsf2(float_bits a, float_bits b);
#ifdef __ARM_EABI__
/* Each returns the truth of its relation. */
TSL_KEPT int __aeabi_fcmpeq(float_bits a, float_bits b);
TSL_KEPT int __aeabi_fcmplt(float_bits a, float_bits b);
TSL_KEPT int __aeabi_fcmple(float_bits a, float_bits b);
TSL_KEPT int __aeabi_fcmpgt(float_bits a, float_bits b);
TSL_KEPT int __aeabi_fcmpge(float_bits a, float_bits b);
#else
/* Each returns a number that stands in its relation to zero if and only if a does to b. */
TSL_KEPT int __eqsf2(float_bits a, float_bits b);
TSL_KEPT int __nesf2(float_bits a, float_bits b);
TSL_KEPT int __ltsf2(float_bits a, float_bits b);
TSL_KEPT int __lesf2(float_bits a, float_bits b);
TSL_KEPT int __gtsf2(float_bits a, float_bits b);
TSL_KEPT int __gesf2(float_bits a, float_bits b);
#endif

TSL_KEPT float_bits __floatsisf(int32_t value);
TSL_KEPT float_bits __floatunsisf(uint32_t value);
TSL_KEPT float_bits __floatdisf(int64_t value);
TSL_KEPT float_bits __floatundisf(uint64_t value);
/* These round towards zero. As in C, the result must fit. */
TSL_KEPT int32_t __fixsfsi(float_bits a);
TSL_KEPT uint32_t __fixunssfsi(float_bits a);

/* As in C, a divisor is not zero and a shift is by 0 to 63. There is no 64-bit division. */
uint32_t __udivsi3(uint32_t dividend, uint32_t divisor);
int32_t __divsi3(int32_t dividend, int32_t divisor);
#ifdef __ARM_EABI__
/* The quotient is the low word and the remainder the high one. */
uint64_t __aeabi_uidivmod(uint32_t dividend, uint32_t divisor);
uint64_t __aeabi_idivmod(int32_t dividend, int32_t divisor);
#endif
uint64_t __muldi3(uint64_t a, uint64_t b);
uint64_t __ashldi3(uint64_t value, int shift);
uint64_t __lshrdi3(uint64_t value, int shift);
uint64_t __ashrdi3(uint64_t value, int shift);

/* NOLINTEND(bugprone-reserved-identifier,readability-identifier-naming,cert-dcl*) */

#endif
