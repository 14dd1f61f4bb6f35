"""Results for people: explanations, the terminal's text and the page."""

from fairoracle.reports.files import write_result

__all__ = ["write_result"]
