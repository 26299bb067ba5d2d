"""The one reader of CSV files, for the command `label`, for networks and for studies."""
