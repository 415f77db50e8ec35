// Finds the PWM duty that brings a measured voltage to a target, one reading at a time.
//
// Wiring: DRIVE_PIN -- 10 kOhm -- SENSE_PIN -- 10 uF -- ground.
// For a rig of your own, give each setting a bound, and rewrite `apply` and `cost`.

#include <trislot.h>

const int DRIVE_PIN = 15;
const int SENSE_PIN = A0;
const float TARGET = 1500;           // ADC counts
const unsigned long SETTLE_MS = 700; // seven time constants

const uint32_t N = 1;
const trislot_real LOWER[N] = {0};
const trislot_real UPPER[N] = {255};

TRISLOT_BLOCK(block, TRISLOT_3SOME_SIZE(N)); // All of the search's state.
trislot_run run;
unsigned long appliedAt;

void apply(const trislot_real *x)
{
    analogWrite(DRIVE_PIN, (int)(x[0] + 0.5f));
    appliedAt = millis();
}

float cost()
{
    const float error = analogRead(SENSE_PIN) - TARGET;
    return error < 0 ? -error : error;
}

void setup()
{
    Serial.begin(115200);
    analogReadResolution(12);
    pinMode(DRIVE_PIN, OUTPUT);

    run.method = &trislot_3some;
    run.n = N;
    run.lower = LOWER;
    run.upper = UPPER;
    run.max_evals = 60;
    run.block = block;
    run.block_size = sizeof block;
    const trislot_error error = trislot_start(&run);
    if (error != TRISLOT_OK) {
        Serial.println(trislot_error_message(error));
        return;
    }
    apply(trislot_ask(&run));
}

// It never waits, so the rest of a sketch can share it.
void loop()
{
    if (!trislot_ask(&run) || millis() - appliedAt < SETTLE_MS) {
        return;
    }
    trislot_tell(&run, cost());
    if (const trislot_real *next = trislot_ask(&run)) {
        apply(next);
        return;
    }
    const trislot_result best = trislot_best(&run);
    apply(best.x);
    Serial.print("duty ");
    Serial.println(best.x[0], 1);
    Serial.print("error ");
    Serial.println(best.value, 1);
}
