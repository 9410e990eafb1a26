"""A simulated person: seeded signals for demos and tests. No accuracy figure rests on them."""
