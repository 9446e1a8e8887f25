from django.db import models


class Cause(models.TextChoices):
    """Why a month's result may no longer hold. The codes are stored."""

    READINGS = "readings", "Meter readings changed"
    SUBSTITUTES = "substitutes", "Readings substituted"
    METERS = "meters", "A meter's particulars changed"
    APPORTION = "apportion", "The apportioning changed"
    EARLIER_BANK = "earlier_bank", "An earlier month's bank changed"
    SCHEDULE_FILED = "schedule_filed", "Wheeling schedule filed"
    SCHEDULE_CHANGED = "schedule_changed", "Wheeling schedule changed"
    DRAWAL = "drawal", "Drawal scheduled"
    PARTICULARS = "particulars", "Particulars changed"
    # A kind of record's cause has that kind's slug as its code.
    GENERATORS = "generators", "Generators changed"
    CONSUMERS = "consumers", "Consumers changed"
    AGREEMENTS = "agreements", "Agreements changed"
    SHARES = "percentages", "Standing percentages changed"
    ORDERS = "orders", "Standing orders changed"
    LOSSES = "losses", "Losses changed"
    TARIFFS = "tariffs", "Tariffs changed"
    SLOTS = "time-slots", "Time of day changed"
    POOLED_COSTS = "pooled-costs", "Pooled costs changed"
    OPENING_BALANCES = "opening-balances", "Opening balances changed"
