"""What every layer needs and no mathematics: limits, precision, time limits, progress, executors."""
