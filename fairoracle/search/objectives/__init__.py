"""What Nash welfare and leximin need beyond the search for welfare: their proofs and bounds."""
