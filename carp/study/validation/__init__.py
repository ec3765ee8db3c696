"""How often carp's own conclusions are right, on simulated logs whose truth is known."""
