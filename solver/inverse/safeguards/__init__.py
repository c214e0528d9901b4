"""What makes the plain iteration robust. Each is a small object that `irgnm` is handed."""
