"""The bulk import: a file of stations, plants, contracts and meters, checked as a whole."""
