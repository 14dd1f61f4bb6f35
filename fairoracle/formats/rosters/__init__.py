"""A *roster* is a second table, with a row for each good or for each agent."""
