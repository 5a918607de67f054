"""From columns and labels to teams: what the search and the models both stand on."""
