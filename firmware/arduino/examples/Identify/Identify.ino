// Drives a plant by PWM, records its response by ADC, and fits y[k] = b0 u[k-1] - a1 y[k-1].
//
// Wiring: DRIVE_PIN -- 10 kOhm -- SENSE_PIN -- 10 uF -- ground.
// For a plant of your own, set the orders, and a period of about a tenth of its time constant.

#include <trislot_iir.h>

const int DRIVE_PIN = 15;
const int SENSE_PIN = A0;
const unsigned long PERIOD_US = 10000;
const int SAMPLES = 500;
const int NB = 1, NA = 1, DELAY = 1;
const int SAMPLES_PER_SLICE = 64;

uint16_t u[SAMPLES], y[SAMPLES];
TRISLOT_BLOCK(block, TRISLOT_IIR_SIZE(NB, NA));

// Switches at random between two duties.
void recordResponse()
{
    bool high = false;
    const unsigned long start = micros();
    for (int k = 0; k < SAMPLES; k++) {
        while (micros() - start < k * PERIOD_US) {
            yield();
        }
        y[k] = analogRead(SENSE_PIN);
        high ^= random(8) == 0;
        u[k] = high ? 180 : 60;
        analogWrite(DRIVE_PIN, u[k]);
    }
    analogWrite(DRIVE_PIN, 0);
}

trislot_iir_status identify(trislot_iir_model *model)
{
    trislot_iir_options options = {};
    options.nb = NB;
    options.na = NA;
    options.delay = DELAY;
    trislot_iir_record record = {};
    record.u = u;
    record.y = y;
    record.length = SAMPLES;
    record.u_format = record.y_format = TRISLOT_IIR_UINT16;

    trislot_iir_status status = trislot_iir_start(block, sizeof block, &options, &record);
    if (status != TRISLOT_IIR_OK) {
        return status;
    }
    do {
        yield();
        status = trislot_iir_step(block, &record, SAMPLES_PER_SLICE);
    } while (status == TRISLOT_IIR_WORKING);
    return status == TRISLOT_IIR_OK ? trislot_iir_result(block, model) : status;
}

void show(const char *name, const trislot_real *values, int count)
{
    Serial.print(name);
    for (int i = 0; i < count; i++) {
        Serial.print(" ");
        Serial.print(values[i], 4);
    }
    Serial.println();
}

void setup()
{
    Serial.begin(115200);
    analogReadResolution(12);
    pinMode(DRIVE_PIN, OUTPUT);
    recordResponse();

    trislot_iir_model model;
    const trislot_iir_status status = identify(&model);
    if (status != TRISLOT_IIR_OK) {
        Serial.println(trislot_iir_message(status));
        return;
    }
    show("b", model.filter.b, NB);
    show("a", model.filter.a, NA + 1);
    show("fit", &model.fit, 1);
}

void loop()
{
}
