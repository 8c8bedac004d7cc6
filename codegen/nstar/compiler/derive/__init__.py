"""From a model to expression graphs: closed forms, diagrams and slopes."""
