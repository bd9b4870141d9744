"""What runs on users' data: one package for each command."""
