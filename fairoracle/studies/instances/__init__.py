"""Made-up instances: random families, the worst cases of the paper, and adversaries."""
