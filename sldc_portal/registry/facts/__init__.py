"""What held on a given day, for one station or many. Nothing here is scoped by who asks."""
