from django.db import models


class ChangeCause(models.TextChoices):
    """Which input of a settlement changed. The codes are stored in the log of changed inputs."""

    RULES = "rules", "The State's rules changed"
    APPOINTMENT = "appointment", "The QCA's days changed"
    PLANT = "plant", "Plant corrected"
    CONTRACT = "contract", "Contract changed"
    METERS = "meters", "A meter's particulars changed"
    DEPOOLING = "depooling", "De-pooling changed"
    GROUP = "group", "Its group changed"
    IMPORT = "import", "Records imported"
    READINGS = "readings", "Meter readings changed"
    SUBSTITUTES = "substitutes", "Readings substituted"
    SCHEDULE = "schedule", "Schedule changed"
    CURTAILMENT = "curtailment", "Curtailment changed"
    WAIVER = "waiver", "Charges waived"
    PRICES = "prices", "Market prices changed"

    APPORTION = "apportion", "The apportioning changed"
    EARLIER_BANK = "earlier_bank", "An earlier month's bank changed"
    SCHEDULE_FILED = "schedule_filed", "Wheeling schedule filed"
    SCHEDULE_CHANGED = "schedule_changed", "Wheeling schedule changed"
    DRAWAL = "drawal", "Drawal scheduled"
    PARTICULARS = "particulars", "Particulars changed"
    # A kind of open-access record has its own slug as its code.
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
