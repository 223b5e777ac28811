"""What posterior draws imply: responses, smoothed history, forecasts and moments."""
