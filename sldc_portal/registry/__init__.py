"""Each State's rules, stations, plants, contracts and meters, and the log of changed inputs."""
