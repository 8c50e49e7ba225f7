"""The recurrence when the scaffold is a tree or a forest. This form is not in the paper."""
