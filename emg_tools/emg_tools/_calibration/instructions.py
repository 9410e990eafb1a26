"""The shipped gestures in plain words. The console's static/gestures.svg has a drawing for each."""

INSTRUCTIONS = {
    "flexion": "Bend your wrist towards the palm",
    "extension": "Bend your wrist back",
    "radial": "Tilt your hand towards the thumb",
    "ulnar": "Tilt your hand towards the little finger",
    "supination": "Turn your palm up",
    "close": "Make a fist",
    "open": "Spread your fingers",
    "pinch": "Press your thumb against your index finger",
    "tripod": "Press your thumb against your index and middle fingers",
    "point": "Point with your index finger",
    "clench": "Bite your back teeth together",
    "smile": "Smile widely",
    "raise_brows": "Raise your eyebrows",
    "frown": "Pull your eyebrows together",
}
FACIAL = frozenset({"clench", "smile", "raise_brows", "frown"})

ARM, FACE = "arm", "face"
POSTURES = ("elbow bent", "arm stretched forward", "arm hanging down", "hand raised to your mouth")
# What to do while moving about, by where the electrodes are.
EVERYDAY_MOVEMENTS = {
    ARM: ("walk, or swing and lift your arm", "type, or drum your fingers lightly", "write, or wipe the table"),
    FACE: ("talk", "look around and blink", "nod, turn your head and swallow"),
    "": ("as in daily life",),
}
