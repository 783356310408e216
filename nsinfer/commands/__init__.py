"""What each subcommand does; `nsinfer.cli` holds their arguments."""
