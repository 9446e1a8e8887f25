"""The statistical models and their replay. No Django and no clock.

Floats stay inside: series come in and go out as whole Wh, and only the engine prices them.
"""
