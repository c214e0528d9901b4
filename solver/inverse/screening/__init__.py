"""What is checked and guessed before any iteration, with Mie's series at most."""
