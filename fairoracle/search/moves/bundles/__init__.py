"""Search by whole sets of goods, for goods that are worth something only together."""
