"""What workers calculate from the log. All of it can be dropped and rebuilt."""
