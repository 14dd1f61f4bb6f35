"""CP-SAT and GLOP, with their scaling and their traps. Nothing here knows of goods."""
