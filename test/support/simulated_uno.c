/* An Uno in simavr. Usage: simulated_uno FIRMWARE.elf LOG, with the serial line as standard input and output.
 * Input k is at 500 + 700 k mV. SIGUSR1 is the reset button, SIGUSR2 a power cut.
 * Each line of the log is: event, simulated time in us, value. */
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include <avr_adc.h>
#include <avr_ioport.h>
#include <avr_uart.h>
#include <sim_avr.h>
#include <sim_elf.h>

enum { CYCLES_PER_US = 16, RAM_START = 0x100 };
static avr_t *avr;
static FILE *events;
static volatile sig_atomic_t requested;
static uint8_t output[4096];
static size_t output_length;

static void note(const char *event, double value) {
  fprintf(events, "%s %.1f %.1f\n", event, (double)avr->cycle / CYCLES_PER_US, value);
}

static void on_signal(int number) { requested = number; }

static void on_output(avr_irq_t *irq, uint32_t value, void *unused) {
  if (output_length < sizeof output) output[output_length++] = value;
}

static void on_conversion(avr_irq_t *irq, uint32_t value, void *unused) {
  avr_adc_mux_t mux = {0};
  memcpy(&mux, &value, sizeof value);
  if (mux.src == 0) note("scan", 0);
}

struct pin { const char *name; char port; int bit; avr_cycle_count_t rose; };
static struct pin pins[] = {{"servo1", 'B', 1}, {"servo2", 'B', 2}, {"servo3", 'B', 3},
                            {"servo4", 'D', 3}, {"servo5", 'D', 5}, {"servo6", 'D', 6}};

static void on_pin(avr_irq_t *irq, uint32_t high, void *which) {
  struct pin *pin = which;
  if (!high && pin->rose) note(pin->name, (double)(avr->cycle - pin->rose) / CYCLES_PER_US);
  pin->rose = high ? avr->cycle : 0;
}

static void restart(int power_cut) {
  static uint8_t ram[2048];
  memcpy(ram, avr->data + RAM_START, sizeof ram);
  avr_reset(avr);
  if (power_cut) memset(ram, 0x5c, sizeof ram);
  memcpy(avr->data + RAM_START, ram, sizeof ram); /* the chip keeps its RAM, whatever simavr does */
  uint32_t no_console_or_sleep = 0;
  avr_ioctl(avr, AVR_IOCTL_UART_SET_FLAGS('0'), &no_console_or_sleep);
  for (int k = 0; k < 6; k++) {
    pins[k].rose = 0;
    avr_raise_irq(avr_io_getirq(avr, AVR_IOCTL_ADC_GETIRQ, k), 500 + 700 * k);
  }
  note("reset", 0);
}

int main(int count, char **arguments) {
  static elf_firmware_t firmware;
  int line = dup(1);
  dup2(2, 1); /* simavr prints */
  if (count != 3 || elf_read_firmware(arguments[1], &firmware) || !(events = fopen(arguments[2], "w"))) return 1;
  avr = avr_make_mcu_by_name("atmega328p");
  avr_init(avr);
  avr_load_firmware(avr, &firmware);
  avr->frequency = 1000000 * CYCLES_PER_US;
  avr->vcc = avr->avcc = 5000;
  avr_irq_t *uart = avr_io_getirq(avr, AVR_IOCTL_UART_GETIRQ('0'), 0);
  avr_irq_register_notify(uart + UART_IRQ_OUTPUT, on_output, NULL);
  avr_irq_register_notify(avr_io_getirq(avr, AVR_IOCTL_ADC_GETIRQ, ADC_IRQ_OUT_TRIGGER), on_conversion, NULL);
  for (struct pin *pin = pins; pin < pins + 6; pin++)
    avr_irq_register_notify(avr_io_getirq(avr, AVR_IOCTL_IOPORT_GETIRQ(pin->port), pin->bit), on_pin, pin);
  signal(SIGUSR1, on_signal);
  signal(SIGUSR2, on_signal);
  restart(1);
  for (pid_t parent = getppid(); getppid() == parent;) {
    if (requested) restart(requested == SIGUSR2), requested = 0;
    for (avr_cycle_count_t until = avr->cycle + 1000 * CYCLES_PER_US; avr->cycle < until;)
      if (avr_run(avr) == cpu_Crashed) return 2;
    uint8_t input[32]; /* less than the line carries in a millisecond */
    ssize_t got = read(0, input, sizeof input);
    for (ssize_t k = 0; k < got; k++) avr_raise_irq(uart + UART_IRQ_INPUT, input[k]);
    if (got > 0) note("received", got);
    fflush(events);
    usleep(500); /* near real time, so that the driver keeps up */
    while (output_length) { /* a busy host stops the simulated time, so that no byte is lost */
      ssize_t put = write(line, output, output_length);
      if (put > 0) memmove(output, output + put, output_length -= put);
      else if (getppid() != parent) return 0;
      else usleep(1000);
    }
  }
  return 0;
}
