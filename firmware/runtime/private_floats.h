/* Gives the core this directory's floats on a Cortex-M0+, in a program that has its own.
 *
 * The Pico SDK's routines, which MicroPython and Arduino use, flush subnormals to zero, and a
 * search then leaves the host's path. Include this first in each file of the core, and in float.c
 * and float_armv6m.S. Those two then define private names, and the core's calls go to them. The
 * rest of the program keeps what it had.
 *
 * Link-time optimisation deals functions out among files of its own. To survive that, each function
 * of the core must open with `TSL_USES_PRIVATE_FLOATS;`, as those of the Arduino library do.
 */
#if defined(__ARM_ARCH_6M__) && !defined(TSL_PRIVATE_FLOATS)
#define TSL_PRIVATE_FLOATS

/* NOLINTBEGIN(bugprone-reserved-identifier,readability-identifier-naming,cert-dcl*) */
#define __aeabi_fadd tsl_aeabi_fadd
#define __aeabi_fsub tsl_aeabi_fsub
#define __aeabi_fmul tsl_aeabi_fmul
#define __aeabi_fdiv tsl_aeabi_fdiv
#define __aeabi_fcmpun tsl_aeabi_fcmpun
#define __aeabi_fcmpeq tsl_aeabi_fcmpeq
#define __aeabi_fcmplt tsl_aeabi_fcmplt
#define __aeabi_fcmple tsl_aeabi_fcmple
#define __aeabi_fcmpgt tsl_aeabi_fcmpgt
#define __aeabi_fcmpge tsl_aeabi_fcmpge
#define __aeabi_i2f tsl_aeabi_i2f
#define __aeabi_ui2f tsl_aeabi_ui2f
#define __aeabi_l2f tsl_aeabi_l2f
#define __aeabi_ul2f tsl_aeabi_ul2f
#define __aeabi_f2iz tsl_aeabi_f2iz
#define __aeabi_f2uiz tsl_aeabi_f2uiz
/* NOLINTEND(bugprone-reserved-identifier,readability-identifier-naming,cert-dcl*) */

/* The calls that the compiler writes pass through no macro, so the assembler renames those.
 * Unlike .set, .weakref defines no name that could clash with the program's. */
#define TSL_USES_PRIVATE_FLOATS                                                                    \
    __asm__(".ifndef .Ltsl_has_private_floats\n"                                                   \
            ".set .Ltsl_has_private_floats, 1\n"                                                   \
            ".irp name, fadd, fsub, fmul, fdiv, fcmpun, fcmpeq, fcmplt, fcmple, fcmpgt, fcmpge, "  \
            "i2f, ui2f, l2f, ul2f, f2iz, f2uiz\n"                                                  \
            ".weakref __aeabi_\\name, tsl_aeabi_\\name\n"                                          \
            ".global tsl_aeabi_\\name\n"                                                           \
            ".endr\n"                                                                              \
            ".endif")
#ifndef __ASSEMBLER__
TSL_USES_PRIVATE_FLOATS;
#endif

#elif !defined(TSL_USES_PRIVATE_FLOATS)
#define TSL_USES_PRIVATE_FLOATS ((void)0)
#endif
