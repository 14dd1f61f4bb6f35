"""One file for each notion. `catalogue` finds every `Notion` that is defined here."""
