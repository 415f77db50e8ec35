// Finds PID gains for an unknown plant, and then holds its setpoint. The tick is a timer's
// interrupt, and the fit and the tuning run in loop().
//
// Wiring: DRIVE_PIN -- 10 kOhm -- SENSE_PIN -- 10 uF -- ground.
// The timer is that of the Pico's core. On another board, call tick() from one that may use floats.

#include <pico/time.h>
#include <trislot_autotune.h>

const int DRIVE_PIN = 15;
const int SENSE_PIN = A0;
const int TICK_MS = 10;

trislot_autotuner tuner;
TRISLOT_BLOCK(block, TRISLOT_AUTOTUNE_SIZE);
repeating_timer_t timer;
trislot_autotune_status shown = TRISLOT_AUTOTUNE_RUNNING;

// Once the loop is tuned, this runs the controller. After a failure it drives zero.
bool tick(repeating_timer_t * /*timer*/)
{
    analogWrite(DRIVE_PIN, (int)trislot_autotune_update(&tuner, (float)analogRead(SENSE_PIN)));
    return true;
}

void setup()
{
    Serial.begin(115200);
    analogReadResolution(12);
    pinMode(DRIVE_PIN, OUTPUT);

    trislot_autotune_options options = {};
    options.setpoint = 2000;
    options.low = 0;
    options.high = 255;
    options.sample_time = TICK_MS / 1000.0F;
    options.lowest = 0;
    options.highest = 3000;
    options.timeout = 60;
    options.integer = true;
    trislot_autotune_start(&tuner, &options);
    add_repeating_timer_ms(-TICK_MS, tick, nullptr, &timer); // Negative: from start to start.
}

void loop()
{
    trislot_autotune_work(&tuner, block, sizeof block);
    const trislot_autotune_status status = trislot_autotune_status_of(&tuner);
    if (status == shown) {
        return;
    }
    shown = status;
    if (status != TRISLOT_AUTOTUNE_TUNED) {
        Serial.println(trislot_autotune_message(&tuner));
        return;
    }
    const trislot_pid_gains &gains = tuner.tuning.gains;
    const float figures[] = {gains.kp, gains.ki, gains.kd, gains.tf};
    Serial.print("kp,ki,kd,tf");
    for (const float figure : figures) {
        Serial.print(" ");
        Serial.print(figure, 6);
    }
    Serial.println();
}
