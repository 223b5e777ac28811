"""What a finished run holds, its summaries, and the folder that keeps it."""
