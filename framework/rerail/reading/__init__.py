"""Reading what users give: scenario files, their options, and tables."""
