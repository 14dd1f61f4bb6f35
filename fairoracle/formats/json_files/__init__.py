"""JSON documents, and journals of JSON lines."""
