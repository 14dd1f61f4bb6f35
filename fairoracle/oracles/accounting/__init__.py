"""What a run has spent, its limits, and who is watching it."""
