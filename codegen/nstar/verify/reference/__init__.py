"""The reference, in ball arithmetic. It shares only the model with the C."""
