"""How waves arrive on surfaces, what traces radiate, and what a probe reads."""
