"""One record for each operation, with all that the compiler knows about it."""
