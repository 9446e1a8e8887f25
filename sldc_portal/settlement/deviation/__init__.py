"""The deviation run: the kind of run that settles pooling stations with their QCAs."""
