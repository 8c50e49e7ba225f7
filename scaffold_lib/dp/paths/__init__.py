"""The recurrence when the blocks are intervals: on a path, or in one sorted column."""
