from sldc_portal.settings import *  # noqa: F403
