/* The quick way through a plain table. It gives up at anything else, which Python then reads. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "binding.h"

/* A double holds such a whole number and such a power of ten exactly, so their quotient is
 * correctly rounded (Clinger, 1990). */
#define EXACT_DIGITS 15
#define EXACT_POWER 22
#define LONGEST_NUMBER 40
/* No char has this value. Between commas, only a quoted cell can have a decimal comma. */
#define NO_MARK 0x100

/* Returns the end of the number, or NULL if there is none. */
static const char *scan_number(const char *at, int mark, double *value)
{
    char digits[2 * LONGEST_NUMBER];
    const double sign = *at == '-' ? -1 : 1;
    uint64_t whole = 0;
    long count = 0;
    long before_mark = -1;
    for (at += *at == '-' || *at == '+'; count < LONGEST_NUMBER; at++) {
        if (*at >= '0' && *at <= '9') {
            digits[count++] = *at;
            whole = 10 * whole + (uint64_t)(*at - '0');
        } else if (*at == mark && before_mark < 0) {
            before_mark = count;
        } else {
            break;
        }
    }
    long decimals = before_mark < 0 ? 0 : count - before_mark;
    if ((*at == 'e' || *at == 'E') && at[1] > ' ') {
        char *end = NULL;
        const long exponent = strtol(at + 1, &end, 10);
        at = end > at + 1 && exponent > -999 && exponent < 999 ? end : NULL;
        decimals -= at ? exponent : 0;
    }
    if (count <= EXACT_DIGITS && decimals >= 0 && decimals <= EXACT_POWER) {
        double power = 1;
        while (decimals--) {
            power *= 10;
        }
        *value = sign * (double)whole / power;
    } else { /* With no mark in the text, the locale plays no part. */
        (void)snprintf(digits + count, LONGEST_NUMBER, "e%ld", -decimals);
        *value = sign * strtod(digits, NULL);
    }
    return count ? at : NULL;
}

/* Returns the end of a cell that is not wanted, or else of what is harmless in it: not a comment,
 * a terminal's arrow or code, or a byte that some encoding could make a separator of. */
static const char *scan_other(const char *at, char end)
{
    const bool is_any_text = end != ' ' && end != '|';
    if (strchr("%/`", *at)) {
        return at;
    }
    while (*at != end && (*at & 0x80 ? is_any_text : *at >= ' ' && !strchr("\"#;>", *at))) {
        at++;
    }
    return at;
}

static const char *scan_blanks(const char *at, char separator)
{
    while (*at == ' ' || (*at == '\t' && separator != '\t')) {
        at++;
    }
    return at;
}

/* Returns the start of the next line, or NULL. */
static const char *scan_row(const char *at, char separator, const char *marks, int least,
                            double **values)
{
    for (int cells = 1;; cells++) {
        at = scan_blanks(at, separator);
        const bool is_quoted = *at == '"';
        const char end = (char)(is_quoted ? *at++ : separator);
        if (*marks == ' ') {
            at = scan_other(at, end);
        } else if (*marks) {
            at = scan_number(at, *marks == end ? NO_MARK : *marks, (*values)++);
        }
        marks += *marks != '\0';
        if (!at || (is_quoted && *at++ != '"')) {
            return NULL;
        }
        const char *const next = scan_blanks(at, separator);
        if (*next == '\n') {
            return cells >= least ? next + 1 : NULL;
        }
        if (separator == ' ' ? next == at : *next != separator) {
            return NULL;
        }
        at = next + (separator != ' ');
    }
}

int tsl_read_rows(const char *text, int start, int stop, char separator, const char *marks,
                  int least, double *values)
{
    double *next = values;
    for (int line = 0; text && line < stop; line++) {
        if (line >= start && *text != '\n') {
            text = scan_row(text, separator, marks, least, &next);
        } else {
            do {
                text++;
            } while (text[-1] != '\n');
        }
    }
    return text ? (int)(next - values) : -1;
}
