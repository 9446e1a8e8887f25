"""The one way in for files and pastes: read, show, preview, confirm."""
