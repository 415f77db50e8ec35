/* The caller's block: a fixed head with each part's state, then arrays that the settings size. */
#ifndef TSL_SYSID_BLOCK_H
#define TSL_SYSID_BLOCK_H

#include "correlation.h"
#include "covariance.h"
#include "explore.h"
#include "feedback.h"
#include "lags.h"
#include "normal.h"
#include "process.h"
#include "rivals.h"
#include "score.h"
#include "survey.h"

typedef struct {
    tsl_estimate estimate;
    tsl_explore explore;
    tsl_process process;
} tsl_search;

typedef struct {
    uint32_t magic;
    uint8_t stage;
    uint8_t status; /* an error, once one is met */
    uint8_t jobs;   /* that this stage has posted */
    tsl_settings settings;
    tsl_ledger ledger;
    tsl_predictor predictor;
    tsl_normal normal;
    /* One stage after another. Each is zeroed as it begins. */
    union {
        tsl_survey survey;
        tsl_feedback feedback;
        tsl_correlator correlation;
        tsl_search search;
        struct {
            tsl_score score;
            tsl_covariance covariance;
            tsl_rivals rivals;
        } report;
    } stages;
} tsl_fit;

/* In bytes. */
size_t tsl_block_size(const tsl_settings *settings);

/* Those that take a const block only read through it. */
tsl_workspace tsl_workspace_of(const void *block, const trislot_iir_record *record);

#endif
