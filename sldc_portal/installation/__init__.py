"""Running an installation: the embedded server, and the setting up of a State."""
