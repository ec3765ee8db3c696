"""How a model forecasts events that it has not seen."""
