"""The engine for black boxes, which rations its queries."""
