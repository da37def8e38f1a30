"""The result types of a model's questions."""
