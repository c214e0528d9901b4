"""The parts from which pages are built: fields, sections, cards, text, status and files."""
