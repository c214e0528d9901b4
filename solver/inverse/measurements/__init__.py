"""What was measured, and simulating it."""
