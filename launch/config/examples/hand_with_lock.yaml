# The hand, with a lock: three brief squeezes still the joints, and three more free them.
version: 1
extends: hand

bridge:
  lock: {gestures: [close, close, close]}
