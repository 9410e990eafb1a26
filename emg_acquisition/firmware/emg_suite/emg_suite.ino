// EMG in and servo angles out, on one serial link, for an Arduino Uno.
// The frames are described in emg_acquisition/devices/arduino/protocol.py. Timers 1 and 2 are taken.

#include <Arduino.h>
#include <avr/eeprom.h>
#include <util/atomic.h>
#include <util/crc16.h>

#ifndef CHANNELS
#define CHANNELS 3  // A0 and up
#endif
#ifndef RATE_HZ
#define RATE_HZ 1000
#endif
#ifndef SERVOS
#define SERVOS 2
#endif
#ifndef LINK_BAUD
#define LINK_BAUD 500000
#endif

const uint8_t MAX_SERVOS = 6;
const uint8_t SERVO_PINS[MAX_SERVOS] = {9, 10, 11, 3, 5, 6};
// Narrow these to what the mechanism and its wearer can take.
const uint8_t LOWEST_DEG[MAX_SERVOS] = {0, 0, 0, 0, 0, 0};
const uint8_t HIGHEST_DEG[MAX_SERVOS] = {180, 180, 180, 180, 180, 180};
const uint16_t MAX_SPEED_DPS = 180;
const uint16_t PULSE_AT_0_US = 544, PULSE_AT_180_US = 2400;
const uint16_t TIMEOUT_MS = 100;

const uint16_t TICK_HZ = 2000;
const uint8_t PERIOD_MS = 20;  // of the servo pulses, and of STATUS
const uint8_t SYNC_1 = 0xA5, SYNC_2 = 0x5A, FRAME_OVERHEAD = 6;
const uint8_t KIND_SAMPLE = 0x01, KIND_STATUS = 0x02, KIND_SERVOS = 0x10;

static_assert(CHANNELS >= 1 && CHANNELS <= 6, "CHANNELS must be 1 to 6");
static_assert(SERVOS >= 0 && SERVOS <= MAX_SERVOS, "SERVOS must be 0 to 6");
static_assert(RATE_HZ >= 10 && TICK_HZ % RATE_HZ == 0, "RATE_HZ must be at least 10, and divide 2000");
static_assert(1L * CHANNELS * RATE_HZ <= 6000, "a conversion takes 104 us: at most 6000 of them a second");
static_assert(F_CPU == 16000000L, "the timers are set for 16 MHz");

// ---- Frames. The AVR is little-endian, as they are.

uint16_t crcOf(const void *data, uint8_t length, uint16_t crc) {
  for (uint8_t k = 0; k < length; k++) crc = _crc_xmodem_update(crc, static_cast<const uint8_t *>(data)[k]);
  return crc;
}

// Whole or not at all: waiting for room would delay the timeout.
bool sendFrame(uint8_t kind, const void *payload, uint8_t length) {
  if (Serial.availableForWrite() < length + FRAME_OVERHEAD) return false;
  const uint8_t head[] = {SYNC_1, SYNC_2, kind, length};
  const uint16_t crc = crcOf(payload, length, crcOf(head + 2, 2, 0xFFFF));
  Serial.write(head, sizeof head);
  Serial.write(static_cast<const uint8_t *>(payload), length);
  Serial.write(reinterpret_cast<const uint8_t *>(&crc), sizeof crc);
  return true;
}

// ---- Sampling. Timer 2 starts a scan, and each conversion starts the next.

const uint8_t QUEUE_LENGTH = 8;
volatile uint16_t queue[QUEUE_LENGTH][1 + CHANNELS];  // the counter, then the channels
volatile uint8_t filling, sending, channel;

void convert(uint8_t next) {
  channel = next;
  ADMUX = _BV(REFS0) | next;
  ADCSRA |= _BV(ADSC);
}

ISR(TIMER2_COMPA_vect) {
  static uint8_t ticks;
  static uint16_t counter;
  if (++ticks < TICK_HZ / RATE_HZ) return;
  ticks = 0;
  queue[filling][0] = counter++;
  convert(0);
}

ISR(ADC_vect) {
  queue[filling][1 + channel] = ADC;
  const uint8_t next = (filling + 1) % QUEUE_LENGTH;
  if (channel + 1 < CHANNELS) {
    convert(channel + 1);
  } else if (next != sending) {  // otherwise the next scan overwrites this one, and the counter shows it
    filling = next;
  }
}

// ---- Where the servos are, in hundredths of a degree.

struct Pose {
  uint16_t angles[MAX_SERVOS];
  uint16_t crc;
};
// Opening the port resets the board, but RAM keeps its contents. The EEPROM is for after a power cut.
Pose pose __attribute__((section(".noinit")));
uint8_t *const SAVED_POSE = 0;
uint16_t targets[MAX_SERVOS];
uint8_t driven;  // how many servos have had a command; the others get no pulses
bool holding = true;
uint32_t commandedAt;

uint16_t poseCrc() { return crcOf(pose.angles, sizeof pose.angles, 0xFFFF); }

void recallPose() {
  if (pose.crc != poseCrc()) eeprom_read_block(&pose, SAVED_POSE, sizeof pose);
  const bool known = pose.crc == poseCrc();
  for (uint8_t k = 0; k < MAX_SERVOS; k++) {
    const uint16_t lowest = 100U * LOWEST_DEG[k], highest = 100U * HIGHEST_DEG[k];
    const uint16_t angle = known ? pose.angles[k] : 9000;
    pose.angles[k] = constrain(angle, lowest, highest);
  }
  pose.crc = poseCrc();
}

// One byte at a time, as a write takes 3.4 ms. Unchanged bytes are not written, which spares the EEPROM.
void savePose() {
  static uint8_t at;
  if (!eeprom_is_ready()) return;
  eeprom_update_byte(SAVED_POSE + at, reinterpret_cast<uint8_t *>(&pose)[at]);
  at = (at + 1) % sizeof pose;
}

void hold() {
  holding = true;
  memcpy(targets, pose.angles, sizeof targets);
}

// ---- Servo pulses, one after another, in counts of timer 1 (0.5 us).

volatile uint16_t widths[MAX_SERVOS];  // 0: no pulse
volatile bool periodEnded;
volatile uint8_t *servoPorts[MAX_SERVOS];
uint8_t servoMasks[MAX_SERVOS];

// Other interrupts delay this one, so every edge waits as long. Much longer would overrun the serial receiver.
const uint16_t EDGE_DELAY_US = 16;

ISR(TIMER1_COMPA_vect) {
  static uint8_t next;
  static uint16_t used;
  while (TCNT1 < 2 * EDGE_DELAY_US) {}
  if (next) *servoPorts[next - 1] &= ~servoMasks[next - 1];
  if (next < SERVOS && widths[next]) {
    *servoPorts[next] |= servoMasks[next];
    OCR1A = widths[next] - 1;
    used += widths[next++];
  } else {
    OCR1A = 2000U * PERIOD_MS - used - 1;
    next = used = 0;
    periodEnded = true;
  }
}

void stepServos() {
  const int16_t reach = 100L * MAX_SPEED_DPS * PERIOD_MS / 1000;
  for (uint8_t k = 0; k < driven; k++) {
    const int16_t wanted = targets[k] - pose.angles[k];
    pose.angles[k] += constrain(wanted, -reach, reach);
  }
  pose.crc = poseCrc();
  for (uint8_t k = 0; k < driven; k++) {
    const uint16_t width = 2 * PULSE_AT_0_US + 2UL * (PULSE_AT_180_US - PULSE_AT_0_US) * pose.angles[k] / 18000;
    ATOMIC_BLOCK(ATOMIC_RESTORESTATE) { widths[k] = width; }
  }
}

// ---- The link.

// One angle out of range discredits the whole command.
void obey(const uint8_t *payload, uint8_t count) {
  uint16_t angles[MAX_SERVOS];
  memcpy(angles, payload, 2 * count);
  for (uint8_t k = 0; k < count; k++) {
    if (angles[k] < 100U * LOWEST_DEG[k] || angles[k] > 100U * HIGHEST_DEG[k]) return;
  }
  hold();  // for the servos that this command leaves out
  memcpy(targets, angles, 2 * count);
  driven = max(driven, count);
  holding = false;
  commandedAt = millis();
}

void receive(uint8_t value) {
  static uint8_t frame[FRAME_OVERHEAD + 2 * MAX_SERVOS], have;
  const uint8_t head[] = {SYNC_1, SYNC_2, KIND_SERVOS};
  const bool fits = have < 3 ? value == head[have] : have > 3 || (value && value % 2 == 0 && value <= 2 * SERVOS);
  if (!fits) {
    have = 0;
    if (value != SYNC_1) return;
  }
  frame[have++] = value;
  if (have < FRAME_OVERHEAD + frame[3]) return;
  if (crcOf(frame + 2, have - 4, 0xFFFF) == word(frame[have - 1], frame[have - 2])) obey(frame + 4, frame[3] / 2);
  have = 0;
}

bool sendStatus() {
  uint16_t status[2 + MAX_SERVOS] = {RATE_HZ, word(holding, CHANNELS)};
  memcpy(status + 2, pose.angles, sizeof pose.angles);
  return sendFrame(KIND_STATUS, status, 4 + 2 * SERVOS);
}

void setup() {
  recallPose();
  hold();
  for (uint8_t k = 0; k < SERVOS; k++) {
    pinMode(SERVO_PINS[k], OUTPUT);
    servoPorts[k] = portOutputRegister(digitalPinToPort(SERVO_PINS[k]));
    servoMasks[k] = digitalPinToBitMask(SERVO_PINS[k]);
  }
  Serial.begin(LINK_BAUD);
  ATOMIC_BLOCK(ATOMIC_RESTORESTATE) {
    DIDR0 = _BV(CHANNELS) - 1;
    ADCSRA = _BV(ADEN) | _BV(ADIE) | _BV(ADPS2) | _BV(ADPS1) | _BV(ADPS0);  // 125 kHz
    TCCR1A = 0;
    TCCR1B = _BV(WGM12) | _BV(CS11);  // clear on compare, 2 MHz
    OCR1A = 2000U * PERIOD_MS - 1;
    TIMSK1 = _BV(OCIE1A);
    TCCR2A = _BV(WGM21);  // clear on compare
    TCCR2B = _BV(CS22);   // 250 kHz
    OCR2A = F_CPU / 64 / TICK_HZ - 1;
    TIMSK2 = _BV(OCIE2A);
  }
}

void loop() {
  static bool statusDue;
  for (uint8_t waiting = Serial.available(); waiting; waiting--) receive(Serial.read());
  if (!holding && millis() - commandedAt >= TIMEOUT_MS) hold();
  if (periodEnded) {
    periodEnded = false;
    stepServos();
    statusDue = true;
    if (holding && driven) savePose();
  }
  if (statusDue) statusDue = !sendStatus();
  // On a link that is too slow, STATUS goes first.
  if (!statusDue && sending != filling &&
      sendFrame(KIND_SAMPLE, const_cast<uint16_t *>(queue[sending]), sizeof queue[0])) {
    sending = (sending + 1) % QUEUE_LENGTH;
  }
}
