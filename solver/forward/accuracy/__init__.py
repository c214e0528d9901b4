"""The one loop that refines until a quantity has settled, and refusing what is too large."""
