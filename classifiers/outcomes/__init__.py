"""From a model's answers to hours, days and visits. docs/outcomes.md defines each figure."""
