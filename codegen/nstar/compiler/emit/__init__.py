"""From the IR to C files."""
