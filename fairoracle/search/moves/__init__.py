"""The two engines that move goods between agents, and the last passes."""
