/* Compiled test problems, and the recorder that watches a run. For the host only.
 *
 * A problem is data: a list of terms, each a basic shape on shifted and rotated variables.
 * Python builds the list and owns every array. cffi reads this file, less its # lines. */
#ifndef BENCH_H
#define BENCH_H

/* A basic function of z[0..n). It may overwrite z[0..3n]. `data` is the shape's own table. */
typedef double (*bench_shape)(int n, double *z, const double *data);

/* weight * shape((x[index] - shift) matrix + offset) * (1 + noise |N(0, 1)|) */
typedef struct {
    bench_shape shape;
    int size;
    const int *index;     /* NULL: the first `size` variables */
    const double *shift;  /* `size` values */
    const double *matrix; /* `size` rows of `size`; NULL: the identity */
    const double *data;
    double offset;
    double weight;
    double noise;
    int stepped;  /* Round to halves before the shape, except within 1/2 of zero. */
    double sigma; /* In a composition, the reach of this term's basin. */
} bench_term;

typedef struct {
    const bench_term *terms;
    int count;
    int composed; /* Blend the terms by distance, as CEC2005's F15 to F25 do. Otherwise add them. */
    int stepped;  /* Round x to halves, except within 1/2 of the first term's shift. */
    double noise;
    double bias;
    unsigned long long random; /* The state of the noise. */
    double *scratch;           /* 4n + 1 + count values, so one thread may evaluate at a time. */
} bench_problem;

/* The value of a bench_problem at x. */
double bench_evaluate(int n, double *x, void *problem);

typedef struct {
    double (*objective)(int n, double *x, void *data);
    void *data;
    long long evaluations;
    double best;

    const long long *marks; /* Rising evaluation counts, ended by 0. */
    double *curve;          /* The best value at each mark passed. */
    int marks_passed;

    const double *targets; /* Falling values, ended by NaN. */
    long long *hits;       /* The evaluation that first reached each target. */
    int targets_reached;
} bench_recorder;

/* Counts one evaluation that gave `value`. */
void bench_record(bench_recorder *recorder, double value);

/* Calls a bench_recorder's objective and records the value. */
double bench_evaluate_and_record(int n, double *x, void *recorder);

#endif
