"""Named identities, each with the condition under which it holds."""
