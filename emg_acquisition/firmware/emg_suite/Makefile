# For Debian's arduino-mk: make upload MONITOR_PORT=/dev/ttyACM0 SETTINGS="-DCHANNELS=6"
BOARD_TAG = uno
TARGET = emg_suite
ARDUINO_LIBS =
OBJDIR ?= ../../../build/firmware
# Debian's avr-gcc lacks DECIMAL_DIG in C++, and the core's WString.cpp needs it.
CPPFLAGS += -DDECIMAL_DIG=__DECIMAL_DIG__ $(SETTINGS)
include /usr/share/arduino/Arduino.mk
