"""Winner determination: the welfare optimum, with its proof."""
