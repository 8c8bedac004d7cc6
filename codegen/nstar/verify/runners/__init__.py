"""Ways to run the C: on the host, and on emulated cores."""
