"""Where each agent may be asked only so often: guess the valuations, and ask what matters."""
