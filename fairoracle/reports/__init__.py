"""Results for people: explanations, the terminal's text and the page."""
